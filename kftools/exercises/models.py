"""Checks for chapter 1."""

from typing import Any

import numpy as np

from .marking import Check, call, compare, parts


def spring_model(answer: Any) -> str:
    answer = parts(answer, "Ac", "Bc")
    mistakes = {
        "the spring and the damper oppose the motion; check the signs.": [[0, 1], [4, 0.3]],
        "the second row is an acceleration, so divide by the mass.": [[0, 1], [-8, -0.6]],
        "this is the transpose. Row i gives the derivative of state i.": [
            [0, -4],
            [1, -0.3],
        ],
        "the spring acts on position and the damper on speed.": [[0, 1], [-0.3, -4]],
    }
    hint = "The first row says that the derivative of position is speed."
    compare("Ac", answer[0], [[0, 1], [-4, -0.3]], mistakes, hint)
    hint = "A force changes the speed directly, and the position only through the speed."
    compare("Bc", answer[1], [0, 0.5], {"divide the force by the mass.": [0, 1]}, hint)
    return "Two first-order equations have replaced one of second order."


def sample_scalar(function: Any) -> str:
    euler = "that is Euler's approximation, good only when dt is much less than tau."
    for tau, q, dt in [(2.0, 3.0, 0.5), (0.4, 0.7, 1.5)]:
        A, B, Q = call(function, tau, q, dt, returns=3)
        a = np.exp(-dt / tau)
        mistakes = {euler: 1 - dt / tau, "the state should decay; check the sign.": 1 / a}
        compare("A", A, a, mistakes, "Solve the equation with no input and no noise.")
        mistakes = {euler: dt / tau, "the input enters as u / tau.": tau * (1 - a)}
        compare("B", B, 1 - a, mistakes, "Integrate exp(-s / tau) / tau over one step.")
        mistakes = {
            euler: q * dt,
            "a variance decays as the square, exp(-2 s / tau).": q * tau * (1 - a),
            "integrating exp(-2 s / tau) brings out tau / 2.": q * tau * (1 - a**2),
        }
        compare("Q", Q, q * tau / 2 * (1 - a**2), mistakes, "Use equation (1.13).")
    return "This holds for a step of any length."


def propagate(function: Any) -> str:
    A, G = np.array([[0.9, 0.5], [-0.2, 0.7]]), np.array([[1.0, 0.0], [0.5, 2.0]])
    P, Q = np.array([[2.0, 0.3], [0.3, 1.0]]), np.diag([0.4, 0.1])
    W = G @ Q @ G.T
    mistakes = {
        "the noise reaches the states through G, as G Q Gᵀ.": A @ P @ A.T + Q,
        "the new noise is missing.": A @ P @ A.T,
        "a covariance is multiplied on both sides, A P Aᵀ.": A @ P + W,
        "the transpose belongs on the right, A P Aᵀ.": A.T @ P @ A + W,
        "the second A must be transposed.": A @ P @ A + W,
        "`*` multiplies entry by entry; use `@`.": A * P * A.T + G * Q * G.T,
    }
    P1 = A @ P @ A.T + W
    compare("P after 1 step", call(function, P, A, G, Q, 1), P1, mistakes, "See (1.12).")
    mistakes = {"that is P after one step. Feed each result back in.": P1}
    P3 = A @ (A @ P1 @ A.T + W) @ A.T + W
    compare(
        "P after 3 steps", call(function, P, A, G, Q, 3), P3, mistakes, "Check the loop."
    )
    return "You have written half of the Kalman filter's covariance recursion."


CHECKS: dict[str, Check] = {
    "spring-model": spring_model,
    "sample-scalar": sample_scalar,
    "propagate": propagate,
}
