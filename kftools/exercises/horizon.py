"""Checks for chapter 9."""

from typing import Any

import numpy as np

from .marking import Check, call, compare


def bounded_update(answer: Any) -> str:
    mistakes = {
        "that is clipping. The second state is correlated with the first, and moves too.": [
            0,
            3.5,
        ],
        "the correlation is negative, so raising the first lowers the second.": [0, 4.25],
        "divide the covariance by the variance of the first state.": [0, 0.5],
    }
    compare("The estimate", answer, [0, 2.75], mistakes, "See (9.5).", 1e-3)
    return "An active bound acts like a perfect measurement."


def window_cost(function: Any) -> str:
    path, y = np.array([1.0, 1.5, 0.5, 2.0]), np.array([1.4, 1.0, 0.2, 3.0])
    arrival, P, Q, R = 0.2, 2.0, 0.5, 3.0
    start, steps = (path[0] - arrival) ** 2, np.sum(np.diff(path) ** 2)
    misses = (y - path) ** 2
    right = start / P + steps / Q + misses.sum() / R
    mistakes = {
        "the weights are inverse variances; divide by them.": start * P
        + steps * Q
        + misses.sum() * R,
        "the arrival cost is missing.": right - start / P,
        "the arrival cost is a prediction, so the first reading must count.": right
        - misses[0] / R,
        "we write the cost without a factor of one half.": right / 2,
    }
    compare(
        "The cost", call(function, path, y, arrival, P, Q, R), right, mistakes, "See (9.3)."
    )
    return "Hand it to any optimiser, and you have an estimator."


CHECKS: dict[str, Check] = {"bounded-update": bounded_update, "window-cost": window_cost}
