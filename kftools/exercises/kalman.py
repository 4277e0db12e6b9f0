"""Checks for chapter 3."""

from typing import Any

import numpy as np

from .marking import Check, Wrong, call, compare, parts


def fuse_three(answer: Any) -> str:
    answer = parts(answer, "estimate", "standard deviation")
    y, std = np.array([21.0, 19.0, 24.0]), np.array([1.0, 2.0, 4.0])
    variance = 1 / np.sum(std**-2)
    mistakes = {
        "a plain average trusts the three thermometers equally.": y.mean(),
        "weigh by 1/σ², not by 1/σ.": np.average(y, weights=1 / std),
        "the noisiest reading should count least, not most.": np.average(y, weights=std**2),
    }
    right = np.average(y, weights=std**-2)
    compare("The estimate", answer[0], right, mistakes, "Use (3.3).", tolerance=5e-4)
    mistakes = {
        "that is the variance; take its square root.": variance,
        "that is the total information; invert it and take the root.": 1 / variance,
    }
    hint = "The inverse variances add."
    compare(
        "The standard deviation", answer[1], variance**0.5, mistakes, hint, tolerance=5e-3
    )
    return "Even the poorest thermometer made the estimate a little better."


def measurement_update(function: Any) -> str:
    x, y = np.array([1.0, -1.0, 0.5]), np.array([2.0, 0.3])
    P = np.array([[4.0, 1.0, 0.5], [1.0, 3.0, -0.4], [0.5, -0.4, 2.0]])
    C, R = np.array([[1.0, 0.0, 0.5], [0.2, 1.0, 0.0]]), np.array([[1.5, 0.2], [0.2, 0.8]])
    mean, cov = call(function, x, P, y, C, R, returns=2)
    S, innovation = C @ P @ C.T + R, y - C @ x
    K = P @ C.T @ np.linalg.inv(S)
    mistakes = {
        "the innovation is y − C x; yours is reversed.": x - K @ innovation,
        "the gain multiplies the innovation, not y itself.": x + K @ y,
        "R is missing from S.": x + P @ C.T @ np.linalg.solve(S - R, innovation),
        "`1 / S` inverts entry by entry; use np.linalg.inv.": (
            x + P @ C.T @ (1 / S) @ innovation
        ),
    }
    compare("The mean", mean, x + K @ innovation, mistakes, "See (3.11) and (3.13).")
    L = np.eye(3) - K @ C
    mistakes = {
        "Joseph's form has a second term, K R Kᵀ.": L @ P @ L.T,
        "this is the old covariance; the measurement should shrink it.": P,
        "Joseph's form has I − KC on both sides of P.": L @ P + K @ R @ K.T,
    }
    compare("The covariance", cov, L @ P, mistakes, "See (3.12).")
    sharp = call(function, np.zeros(1), np.eye(1) * 1e9, y[:1], np.eye(1), np.eye(1) / 1e9)[
        1
    ]
    if not np.allclose(sharp, 1e-9, rtol=1e-3, atol=0):
        raise Wrong(
            "The algebra is right, but with P = 1e9 and R = 1e-9 rounding destroys your "
            f"covariance: it is {np.ravel(sharp)[0]:g}, not 1e-09. Use Joseph's form (3.12)."
        )
    return "It also survives a sharp sensor meeting a vague belief."


def steady_level_gain(function: Any) -> str:
    for q, r in [(1.0, 4.0), (30.0, 2.0)]:
        before = (q + np.sqrt(q**2 + 4 * q * r)) / 2
        mistakes = {
            "that is the predicted variance; the gain is P⁻ / (P⁻ + R).": before,
            "that is the weight on the old estimate, 1 − K.": r / (before + r),
            "P⁻ is more than Q: it includes the error left from earlier steps.": q
            / (q + r),
        }
        hint = "Require P⁻ to come back to itself after one update and one prediction."
        compare("The gain", call(function, q, r), before / (before + r), mistakes, hint)
    return "It depends on Q and R only through their ratio."


CHECKS: dict[str, Check] = {
    "fuse-three": fuse_three,
    "measurement-update": measurement_update,
    "steady-level-gain": steady_level_gain,
}
