"""Checks for chapter 8."""

from typing import Any

import numpy as np

from .marking import Check, call, compare, numbers


def gauss_newton_step(function: Any) -> str:
    for x, x_pred, P, y, R in [(2.6, 1.5, 2.0, 7.0, 3.0), (-1.0, -2.0, 0.5, 0.3, 1.0)]:
        K = P * 2 * x / (4 * x**2 * P + R)
        mistakes = {
            "starting from the iterate forgets the prior, and counts the reading again.": x
            + K * (y - x**2),
            "the tangent at x must be extended back to the prediction.": x_pred
            + K * (y - x**2),
            "check the sign of C (x_pred − x).": x_pred
            + K * (y - x**2 + 2 * x * (x_pred - x)),
        }
        right = x_pred + K * (y - x**2 - 2 * x * (x_pred - x))
        compare(
            "The next iterate",
            call(function, x, x_pred, P, y, R),
            right,
            mistakes,
            "See (8.3).",
        )
    return "Every step starts again from the prediction."


def sigma_points(function: Any) -> str:
    x, P = np.array([1.0, -2, 0.5]), np.array([[4.0, 1, 0.5], [1, 3, -0.4], [0.5, -0.4, 2]])
    points = numbers("The array of points", call(function, x, P), (6, 3))
    mistakes = {"add the mean to the offsets.": 0 * x}
    compare("The points' mean", points.mean(axis=0).round(12), x, mistakes, "Use ± pairs.")
    F = np.linalg.cholesky(P)
    spreads = {
        "the offsets are the columns of the Cholesky factor, not its rows.": F.T @ F,
        "the offsets must be stretched by √n.": P / 3,
        "the stretch is √n, not n.": 3 * P,
        "the points must follow the correlations too; use a matrix root.": np.diag(
            np.diag(P)
        ),
    }
    compare("The points' covariance", np.cov(points.T, bias=True), P, spreads, "See (8.5).")
    return "Any root of P will do; they differ only beyond the second moments."


def mean_bearing(function: Any) -> str:
    for degrees, right in [([170.0, -176, -170, 180], -179), ([5.0, -15, 25], 5)]:
        angles, middle = np.radians(degrees), np.radians(right)
        given = numbers("The mean", call(function, angles), ())
        # Compared as directions, and loosely, since there is more than one good definition.
        if abs(np.angle(np.exp(1j * (given - middle)))) > 2e-3:
            mistakes = {"a plain mean goes the long way round, past ±π.": angles.mean()}
            hint = "Average differences, or average vectors and use arctan2."
            compare("The mean", given, middle, mistakes, hint)
    return "A model's measurement_angles asks the filters to do this."


CHECKS: dict[str, Check] = {
    "gauss-newton-step": gauss_newton_step,
    "sigma-points": sigma_points,
    "mean-bearing": mean_bearing,
}
