"""Checks for chapter 12."""

from typing import Any

import numpy as np
from scipy.special import chdtri

from .marking import Check, Wrong, call, compare, one_of, parts


def nis_bounds(answer: Any) -> str:
    tails = np.array([0.975, 0.025])
    mistakes = {
        "those bound the sum; divide by the number of steps.": chdtri(100, tails),
        "each step has two degrees of freedom, one per sensor.": chdtri(50, tails) / 50,
        "the mean NIS of two sensors is near 2; divide by 50.": chdtri(100, tails) / 100,
        "those bound a single step.": chdtri(2, tails),
        "leave 2.5% in each tail.": chdtri(100, np.array([0.95, 0.05])) / 50,
    }
    compare("The pair", answer, chdtri(100, tails) / 50, mistakes, "See (12.8).", 5e-3)
    return "A mean of 2.7 is outside them."


def first_lag(function: Any) -> str:
    for Q, R, K in [(1.0, 4.0, 0.1), (2.0, 0.5, 0.9)]:
        P = (Q + K**2 * R) / (1 - (1 - K) ** 2)
        optimal = (Q + np.sqrt(Q**2 + 4 * Q * R)) / 2
        mistakes = {
            "divide by the variance at lag zero.": P - K * (P + R),
            "use the covariance this gain really has, from (12.3).": optimal / (optimal + R)
            - K,
            "too small a gain gives a positive correlation.": K - P / (P + R),
        }
        right = P / (P + R) - K
        compare("The correlation", call(function, Q, R, K), right, mistakes, "See (12.5).")
    return "It is the amount by which the gain falls short."


def three_patients(answer: Any) -> str:
    symptoms = {
        "Q too small": "too large and in streaks",
        "Q too large": "too small and zigzag",
        "R too small": "too large and zigzag",
        "R too large": "too small and in streaks",
    }
    given = parts(answer, "first", "second", "third")
    for i, (fault, right) in enumerate(
        zip(given, ["R too large", "R too small", "Q too large"])
    ):
        one_of(fault, symptoms)
        if fault != right:
            raise Wrong(
                f"With {fault}, the innovations would be {symptoms[fault]}. Look again at the "
                f"mean NIS and the first lag of patients[{i}]."
            )
    return "The size gives the scale, and the correlation gives the ratio."


CHECKS: dict[str, Check] = {
    "nis-bounds": nis_bounds,
    "first-lag": first_lag,
    "three-patients": three_patients,
}
