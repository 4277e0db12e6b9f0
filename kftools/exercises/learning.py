"""Checks for chapter 13."""

from typing import Any

import numpy as np

from .marking import Check, call, compare, parts


def noise_from_changes(function: Any) -> str:
    w, v = np.random.default_rng(0).standard_normal((2, 5000))
    y = np.cumsum(w) + 1.5 * v
    one, two = (np.mean((y[lag:] - y[:-lag]) ** 2) for lag in (1, 2))
    Q, R = call(function, y, returns=2)
    mistakes = {
        "return Q first.": one - two / 2,
        "np.diff(y, 2) differences twice; you want y[2:] - y[:-2].": np.mean(
            np.diff(y, 2) ** 2
        )
        - one,
    }
    compare("Q", Q, two - one, mistakes, "It is the slope of (13.1).", 0.01)
    doubled = {"the intercept is 2R.": 2 * one - two}
    compare("R", R, one - two / 2, doubled, "Extend the line (13.1) to lag zero.", 0.01)
    return "Two lags give two equations."


def bank_of_two(answer: Any) -> str:
    probability, mean, variance = parts(answer, "probability", "mean", "variance")
    first, second = np.exp(-2), np.exp(-0.5)
    p = first / (first + second / 2)
    mistakes = {
        "a Gaussian density has the factor 1/√S.": first / (first + second),
        "the factor is 1/√S, not 1/S.": first / (first + second / 4),
        "that is the second filter's.": 1 - p,
    }
    compare("The probability", probability, p, mistakes, "See (13.5).", 0.01)
    compare("The mean", mean, 1 - p, {}, "See (13.6).", 0.01)
    within = 0.2 * p + 0.8 * (1 - p)
    mistakes = {"add the disagreement between the filters.": within}
    compare("The variance", variance, within + p * (1 - p), mistakes, "See (13.6).", 0.01)
    return "Not knowing the noise costs some certainty about the state."


CHECKS: dict[str, Check] = {
    "noise-from-changes": noise_from_changes,
    "bank-of-two": bank_of_two,
}
