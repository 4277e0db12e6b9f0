"""Checks for chapter 7."""

from typing import Any

import numpy as np

from .marking import Check, call, compare


def amplitude_and_phase(function: Any) -> str:
    for size, phase, omega in [(2.0, 0.6, 3.0), (0.5, -2.4, 7.0)]:
        s, rate = size * np.sin(phase), size * omega * np.cos(phase)
        amplitude, angle = call(function, s, rate, omega**2, returns=2)
        mistakes = {
            "the rate has other units than s; divide it by ω.": np.hypot(s, rate),
            "z is ω², so divide the rate by its root.": np.hypot(s, rate / omega**2),
        }
        compare("The amplitude", amplitude, size, mistakes, "Use sin² + cos² = 1.")
        mistakes = {
            "arctan cannot tell opposite points apart; use np.arctan2.": np.arctan(
                np.tan(phase)
            ),
            "arcsin cannot tell rising from falling; use np.arctan2.": np.arcsin(
                np.sin(phase)
            ),
            "s is the sine, so it is arctan2's first argument.": np.arctan2(
                rate / omega, s
            ),
        }
        compare("The phase", angle, phase, mistakes, "See the circle in section 7.1.")
    return "The two descriptions hold the same information."


def unbias_frequency(function: Any) -> str:
    for omega, dt in [(5.0, 0.2), (40.0, 0.05)]:
        reported = 2 / dt * np.sin(omega * dt / 2)
        mistakes = {
            "that is the biased estimate itself.": reported,
            "that applies the bias again; invert (7.8).": 2
            / dt
            * np.sin(reported * dt / 2),
            "the series is only approximate; invert the sine.": reported
            * (1 + (reported * dt) ** 2 / 24),
        }
        compare("ω", call(function, reported**2, dt), omega, mistakes, "Solve (7.8) for ω.")
    return "A bias that you can derive, you can remove."


def damped_step(function: Any) -> str:
    s, rate, z, d, dt = 0.4, 3.0, 40.0, 0.7, 1 / 64
    moved = s + dt * rate
    mistakes = {
        "that is Euler's step; the spring must use the new s.": [
            moved,
            rate - dt * (z * s + d * rate),
            z,
            d,
        ],
        "damping opposes the motion; check its sign.": [
            moved,
            rate - dt * (z * moved - d * rate),
            z,
            d,
        ],
        "f returns the next state, so constants keep their values.": [
            moved,
            rate - dt * (z * moved + d * rate),
            0,
            0,
        ],
    }
    given = call(function, np.array([s, rate, z, d]), None, 1)
    right = [moved, rate - dt * (z * moved + d * rate), z, d]
    compare("The next state", given, right, mistakes, "Add one term to (7.6).")
    return "Now try it on the dying note."


CHECKS: dict[str, Check] = {
    "amplitude-and-phase": amplitude_and_phase,
    "unbias-frequency": unbias_frequency,
    "damped-step": damped_step,
}
