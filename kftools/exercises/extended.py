"""Checks for chapter 6."""

from typing import Any

import numpy as np

from .marking import Check, call, compare, parts


def pendulum_jacobians(function: Any) -> str:
    for angle in (0.7, -2.0):
        A, C = call(function, np.array([angle, 1.3]), returns=2)
        cos, sin = np.cos(angle), np.sin(angle)
        mistakes = {
            "that is the Jacobian of the differential equation; f is a whole step.": [
                [0, 1],
                [-4.9 * cos, 0],
            ],
            "the derivative of sin is cos.": [[1, 0.05], [-0.245 * sin, 1]],
            "this is the transpose. Row i holds the derivatives of f's entry i.": [
                [1, -0.245 * cos],
                [0.05, 1],
            ],
            "that holds only at θ = 0; use the angle in x.": [[1, 0.05], [-0.245, 1]],
        }
        compare("A", A, [[1, 0.05], [-0.245 * cos, 1]], mistakes, "Differentiate f.")
        slips = {"that is h itself, not its slope.": [2 * sin, 0]}
        compare("C", C, [2 * cos, 0], slips, "It has one entry for each state.")
    return "kf.check_jacobians runs a test like this on any model."


def ekf_by_hand(answer: Any) -> str:
    mean, variance = parts(answer, "mean", "variance")
    mistakes = {
        "the innovation is y − h(x), not y − C x.": 2.2,
        "S = C P Cᵀ + R has the slope twice.": 4.5,
    }
    compare(
        "The mean", mean, 3, mistakes, "Find the slope of h at 2, then use (6.9).", 5e-3
    )
    mistakes = {
        "the factor is 1 − K C, not 1 − K.": 0.8,
        "that is the standard deviation.": 0.2**0.5,
    }
    compare("The variance", variance, 0.2, mistakes, "See (3.14).", 5e-3)
    return "The mean went through h, and the variance through its slope."


def unknown_mass(function: Any) -> str:
    s, v, beta, u = 12.0, 30.0, 0.002, 900.0
    given = call(function, np.array([s, v, beta]), np.array([u]), 1)
    if isinstance(given, tuple | list):  # u may have been used whole, as an array of one
        given = [np.squeeze(entry) for entry in given]
    mistakes = {
        "β multiplies the drag as well as the force.": [
            15,
            v + 0.1 * (beta * u - 0.4 * v**2),
            beta,
        ],
        "the drag needs the unknown β too, not 1 / 1000.": [
            15,
            v + 0.1 * (beta * u - 0.4 * v**2 / 1000),
            beta,
        ],
        "β is 1 / M, so multiply by it.": [15, v + 0.1 * (u - 0.4 * v**2) / beta, beta],
        "f returns the next state, so a constant stays β.": [
            15,
            v + 0.1 * beta * (u - 0.4 * v**2),
            0,
        ],
    }
    right = [15, v + 0.1 * beta * (u - 0.4 * v**2), beta]
    compare(
        "The next state", given, right, mistakes, "Start from (6.1); the force is u[0]."
    )
    return "Now put it in a kf.NonlinearModel and weigh the car."


CHECKS: dict[str, Check] = {
    "pendulum-jacobians": pendulum_jacobians,
    "ekf-by-hand": ekf_by_hand,
    "unknown-mass": unknown_mass,
}
