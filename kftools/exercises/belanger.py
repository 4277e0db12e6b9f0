"""Checks for chapter 14."""

from typing import Any

import numpy as np

from .marking import Check, call, compare, parts


def mehra_by_hand(answer: Any) -> str:
    P, R, Q = parts(answer, "P", "R", "Q")
    mistakes = {
        "Γ₁ is added, sign and all.": 5.0,
        "K Γ₀ is right only for a Kalman gain.": 4,
    }
    compare("P", P, 3, mistakes, "See (14.2).")
    compare("R", R, 5, {}, "Γ₀ = P⁻ + R.")
    mistakes = {
        "the short form (1 − K) P holds only for the Kalman gain; use (14.3).": 1.5,
        "the gain also lets in sensor noise, K² R.": 2.25,
    }
    compare("Q", Q, 1, mistakes, "See (14.3).")
    return "A wrong filter has told you the right noises."


def level_fingerprints(function: Any) -> str:
    for K in (0.3, 0.8):
        S = np.array([1, K**2]) / (1 - (1 - K) ** 2)
        right = np.array([S + [0, 1], S - K * (S + [0, 1])])
        mistakes = {
            "put the lags in the rows.": right.T,
            "the sensor's noise also enters the innovation directly.": np.array(
                [S, S - K * S]
            ),
        }
        hint = "Find where (14.4) settles, then use (14.7) and (14.8)."
        compare("The array", call(function, K), right, mistakes, hint)
    return "At lag one the two noises pull in opposite directions."


CHECKS: dict[str, Check] = {
    "mehra-by-hand": mehra_by_hand,
    "level-fingerprints": level_fingerprints,
}
