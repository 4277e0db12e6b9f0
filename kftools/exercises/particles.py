"""Checks for chapter 10."""

from typing import Any

import numpy as np

from .marking import Check, call, compare


def three_doors(belief: Any) -> str:
    def after(shift: int, moves: float, sensor: list[float]) -> Any:
        mass = np.array(sensor)
        mass = ((1 - moves) * mass + moves * np.roll(mass, shift)) * sensor
        return mass / mass.sum()

    door = [0.9, 0.9, 0.1]
    mistakes = {
        "the robot moves between the readings; predict before you update.": after(
            1, 0, door
        ),
        "each place gains from the one behind it, not the one ahead.": after(-1, 0.8, door),
        "the robot may also stay where it is.": after(1, 1, door),
        "divide by the sum.": np.array([2.6, 9, 7.4]) / 19 * door,
    }
    hint = "Apply (10.2) and (10.3) twice."
    compare("The belief", belief, after(1, 0.8, door), mistakes, hint, 0.07)
    return "The motion tells apart two places that the sensor cannot."


def log_weights(function: Any) -> str:
    relative = np.array([0.0, -1, -3000, -0.5])
    right = np.exp(relative) / np.exp(relative).sum()
    for offset in (-2, -1000, 1000):
        with np.errstate(all="ignore"):
            w, size = call(function, relative + offset, returns=2)
        mistakes = {
            "divide by the sum.": np.exp(relative),
            "a floor swamps small weights; subtract the largest logarithm.": [0.25] * 4,
        }
        what = f"The weights, for log weights near {offset},"
        compare(what, w, right, mistakes, "Subtract the largest, then exponentiate.")
        inverse = {"take the reciprocal of the sum of squares.": right @ right}
        compare("The effective size", size, 1 / (right @ right), inverse, "See (10.6).")
    return "Only differences between log weights matter."


def systematic_copies(function: Any) -> str:
    w = np.array([0.05, 0.42, 0.13, 0.31, 0.09])
    for u in (0.1, 0.5, 0.9):
        chosen = np.searchsorted(w.cumsum(), (np.arange(5) + u) / 5)
        mistakes = {
            "those are the chosen particles' indices; count each one's copies.": chosen,
            "rounding ignores u, and would never keep a light particle.": np.round(5 * w),
        }
        right = np.bincount(chosen, minlength=5)
        hint = "Count the pointers below each cumulative weight."
        compare("The copies", call(function, w, u), right, mistakes, hint)
    return "Each count is N w rounded up or down, and right on average."


CHECKS: dict[str, Check] = {
    "three-doors": three_doors,
    "log-weights": log_weights,
    "systematic-copies": systematic_copies,
}
