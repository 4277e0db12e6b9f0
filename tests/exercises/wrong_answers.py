"""Plausible wrong answers to each exercise, with words that the diagnosis must contain."""

import numpy as np
from numpy.linalg import inv


def short_update(x, P, y, C, R):
    K = P @ C.T @ inv(C @ P @ C.T + R)
    return x + K @ (y - C @ x), P - K @ C @ P


WRONG = {
    "spring-model": [
        (([[0, 1], [-8, -0.6]], [0, 1]), "divide by the mass"),
        (([[0, 1], [-4, -0.3]], [0, 1]), "Bc: divide"),
        (([0, 1], [0, 0.5]), "shape"),
    ],
    "sample-scalar": [
        (lambda tau, q, dt: (1 - dt / tau, dt / tau, q * dt), "Euler"),
        (
            lambda tau, q, dt: (np.exp(-dt / tau), 1 - np.exp(-dt / tau), q * dt),
            "Q: that is",
        ),
        (lambda tau, q, dt: np.exp(-dt / tau), "return 3 things"),
    ],
    "propagate": [
        (lambda P, A, G, Q, steps: A @ P @ A.T + Q, "through G"),
        (lambda P, A, G, Q, steps: A @ P @ A.T + G @ Q @ G.T, "after one step"),
    ],
    "deadbeat-gain": [([2, 1], "Δt"), ([1, 1], "poles at")],
    "observer-step": [
        (lambda A, B, C, K, x, u, y: A @ x + B @ u + K @ (y - C @ x), "NaN in y"),
        (
            lambda A, B, C, K, x, u, y: A @ x + B @ u + K @ (np.nan_to_num(y) - C @ x),
            "zero",
        ),
    ],
    "reference-gain": [
        (lambda A, B, C, F: C @ inv(np.eye(2) - A + B @ F) @ B, "its inverse"),
        (lambda A, B, C, F: 1 / (C @ inv(np.eye(2) - A) @ B), "ignores the feedback"),
    ],
    "fuse-three": [((21.33, 1), "plain average"), ((20.76, 0.762), "square root")],
    "measurement-update": [
        (short_update, "Joseph"),
        (lambda x, P, y, C, R: (short_update(x, P, y, C, R)[0], P), "old covariance"),
    ],
    "steady-level-gain": [(lambda Q, R: Q / (Q + R), "more than Q")],
    "doubling-state": [
        ((1.618, 1.618, 0.382), "predictor gain"),
        ((0.809, 1.618, 1.191), "only if"),
    ],
    "speed-accuracy": [
        (lambda q, std, rate: (4 * q**3 * std**2 / rate) ** 0.125, "short step")
    ],
    "bucy-level": [(lambda q, r, t: np.sqrt(q * r), "steady value")],
    "smooth-by-hand": [((2, 0.667), "filtered mean"), ((3, 0.25), "squared")],
    "update-with-gaps": [
        (short_update, "NaN"),
        (
            lambda x, P, y, C, R: short_update(x, P, np.where(np.isnan(y), C @ x, y), C, R),
            "zero innovation",
        ),
    ],
    "uneven-thermometer": [(np.interp, "straight line")],
    "pendulum-jacobians": [
        (lambda x: ([[0, 1], [-4.9 * np.cos(x[0]), 0]], [1, 0]), "whole step")
    ],
    "ekf-by-hand": [((2.2, 0.2), "h(x)"), ((3, 0.8), "1 − K C")],
    "unknown-mass": [
        (
            lambda x, u, k: (
                x[0] + 0.1 * x[1],
                x[1] + 0.1 * (x[2] * u - 0.4 * x[1] ** 2),
                x[2],
            ),
            "as well as",
        )
    ],
    "amplitude-and-phase": [
        (lambda s, v, z: (np.hypot(s, v / z**0.5), np.arctan(s * z**0.5 / v)), "arctan2")
    ],
    "unbias-frequency": [(lambda z, dt: z**0.5, "biased estimate")],
    "damped-step": [
        (
            lambda x, u, k: x + np.array([x[1], -x[2] * x[0] - x[3] * x[1], 0, 0]) / 64,
            "Euler",
        )
    ],
    "gauss-newton-step": [
        (
            lambda x, xp, P, y, R: x + P * 2 * x / (4 * x**2 * P + R) * (y - x**2),
            "counts the reading again",
        ),
    ],
    "sigma-points": [
        (
            lambda x, P: np.vstack(
                [x + np.linalg.cholesky(len(x) * P), x - np.linalg.cholesky(len(x) * P)]
            ),
            "columns",
        ),
        (
            lambda x, P: np.vstack(
                [x + np.linalg.cholesky(P).T, x - np.linalg.cholesky(P).T]
            ),
            "√n",
        ),
    ],
    "mean-bearing": [(np.mean, "plain mean")],
    "bounded-update": [([0, 3.5], "clipping")],
    "window-cost": [
        (
            lambda x, y, a, P, Q, R: (
                (x[0] - a) ** 2 * P + np.sum(np.diff(x) ** 2) * Q + np.sum((y - x) ** 2) * R
            ),
            "divide",
        ),
    ],
    "three-doors": [
        ([0.497, 0.497, 0.0061], "predict before"),
        ([0.725, 0.209, 0.066], "behind"),
    ],
    "log-weights": [
        (lambda s: (w := np.exp(s) / np.exp(s).sum(), 1 / (w @ w)), "NaN"),
        (
            lambda s: (w := (np.exp(s) + 1e-10) / (np.exp(s) + 1e-10).sum(), 1 / (w @ w)),
            "floor",
        ),
    ],
    "systematic-copies": [
        (lambda w, u: np.searchsorted(w.cumsum(), (np.arange(5) + u) / 5), "indices"),
        (lambda w, u: np.round(len(w) * w), "rounding"),
    ],
    "insert-guest": [
        (lambda x, g, y, R: (np.append(x, g), np.ones(len(x) + 1)), "shape"),
        (lambda x, g, y, R: (np.where(x == x.min(), g, x), np.ones(len(x))), "lightest"),
    ],
    "guided-by-hand": [((2.6, 0.8, 1), "Q + R"), ((1.4, 0.8, 5), "other way")],
    "reduce-network": [
        (lambda Y, n: Y[:n, :n], "still carries"),
        (lambda Y, n: np.linalg.inv(Y)[:n, :n], "impedance"),
    ],
    "nis-bounds": [((0.647, 1.428), "two degrees"), ((74.2, 129.6), "divide")],
    "first-lag": [
        (lambda Q, R, K: (1 - K) * (Q + K**2 * R) / (2 * K - K**2) - K * R, "lag zero"),
    ],
    "three-patients": [(["Q too small", "R too small", "Q too large"], "patients[0]")],
    "noise-from-changes": [
        (lambda y: (np.var(np.diff(y, 2)) - np.var(np.diff(y)), 0), "differences twice"),
    ],
    "bank-of-two": [((0.182, 0.818, 0.8), "1/√S"), ((0.309, 0.691, 0.615), "disagreement")],
    "mehra-by-hand": [((3, 5, 1.5), "short form"), ((4, 4, 2), "Kalman gain")],
    "level-fingerprints": [
        (lambda K: np.outer([1, 1 - K], [1, K**2]) / (2 * K - K**2), "directly"),
    ],
    "choose-a-method": [
        (["extended", "smoother", "horizon", "adaptive", "particle"], "peaks")
    ],
    "density-in-seconds": [(lambda q, n, step: q / step, "first order")],
}
