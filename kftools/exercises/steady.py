"""Checks for chapter 4."""

from typing import Any

import numpy as np

from ..core.discretization import discretize
from ..estimators.steady import SteadyState, steady_state
from .marking import Check, call, compare, parts


def doubling_state(answer: Any) -> str:
    K, L, pole = parts(answer, "filter gain", "predictor gain", "pole")
    p = 2 + np.sqrt(5)
    gain = p / (p + 1)
    mistakes = {
        "that is the predicted variance; the gain is p / (p + R).": p,
        "that is the predictor gain, A K.": 2 * gain,
        "the variance is multiplied by a² = 4, not by a.": 0.5**0.5,
    }
    compare("The filter gain", K, gain, mistakes, "Find the fixed point of (4.2).", 2e-3)
    mistakes = {"that is the filter gain; carry it one step forward.": gain}
    compare("The predictor gain", L, 2 * gain, mistakes, "See (4.5).", 2e-3)
    mistakes = {
        "A − KC is the pole only if K is the predictor gain.": 2 - gain,
        "1 − K is the update alone; the prediction multiplies it by a.": 1 - gain,
    }
    compare("The pole", pole, 2 - 2 * gain, mistakes, "It is A − LC.", 3e-3)
    return "The filter is stable although the system is not."


def speed_accuracy(function: Any) -> str:
    def settled(q: float, R: float, dt: float) -> SteadyState:
        return steady_state(discretize(A=np.eye(2, k=1), C=[1, 0], Q=[0, q], R=R, dt=dt))

    for q, std, rate in [(0.5, 3.0, 4.0), (2.0, 0.4, 0.5)]:
        steady = settled(q, std**2, 1 / rate)
        mistakes = {
            "that is the variance; take its root.": steady.cov[1, 1],
            "that is the position; the speed is the second state.": steady.cov[0, 0] ** 0.5,
            "that is before the update; use .cov.": steady.predicted_cov[1, 1] ** 0.5,
            "R is the square of gps_std.": settled(q, std, 1 / rate).cov[1, 1] ** 0.5,
            "the step is 1 / rate.": settled(q, std**2, rate).cov[1, 1] ** 0.5,
            "(4.11) is the limit of a short step; solve the discrete equation.": (
                (4 * q**3 * std**2 / rate) ** 0.125
            ),
        }
        given, hint = call(function, q, std, rate), "Use tracker and kf.steady_state."
        compare("The standard deviation", given, steady.cov[1, 1] ** 0.5, mistakes, hint)
    return "You can now compare sensors without simulating them."


def bucy_level(function: Any) -> str:
    for q, r, t in [(2.0, 4.5, 1.2), (0.3, 0.1, 0.4)]:
        limit, rate = np.sqrt(q * r), np.sqrt(q / r)
        mistakes = {
            "that is the steady value; P starts from zero.": limit,
            "that is the growth with no measurements.": q * t,
            "the equation is quadratic in P, so this is no exponential.": (
                limit * (1 - np.exp(-rate * t))
            ),
            "the rate is the root of q / r.": limit * np.tanh(q / r * t),
        }
        hint = "Separate the variables in dP/dt = q − P²/r."
        compare("P", call(function, q, r, t), limit * np.tanh(rate * t), mistakes, hint)
    return "It grows as q t at first, and levels off at the root of q r."


CHECKS: dict[str, Check] = {
    "doubling-state": doubling_state,
    "speed-accuracy": speed_accuracy,
    "bucy-level": bucy_level,
}
