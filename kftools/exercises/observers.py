"""Checks for chapter 2."""

from typing import Any

import numpy as np

from ..systems import car
from .marking import Check, Wrong, call, compare, numbers


def deadbeat_gain(answer: Any) -> str:
    K, model = numbers("K", answer, (2, 1)), car()
    M = model.A - K @ model.C
    if np.allclose(M @ M, 0, atol=1e-6):
        return "(A − KC)² is zero: two exact fixes give the position and the speed."
    if np.allclose(K.ravel(), [2, 1]):
        raise Wrong("The speed gain enters the polynomial multiplied by Δt = 0.1.")
    if np.allclose(K.ravel(), [1, 10]):
        raise Wrong(
            "That suits an observer that corrects the present state. Ours predicts."
        )
    poles = " and ".join(f"{pole:.3g}" for pole in np.linalg.eigvals(M))
    raise Wrong(f"Your gain puts the poles at {poles}. Make the polynomial (2.6) equal z².")


def observer_step(function: Any) -> str:
    A, B = np.array([[0.9, 0.4], [-0.1, 0.8]]), np.array([[0.2], [1.0]])
    C, K = np.array([[1.0, 0.5]]), np.array([[0.7], [0.3]])
    x, u, y = np.array([1.0, -0.6]), np.array([3.0]), np.array([2.5])
    ahead, residual = A @ x + B @ u, y - C @ x
    mistakes = {
        "the residual is measured minus expected; yours is reversed.": ahead - K @ residual,
        "the input is missing.": A @ x + K @ residual,
        "y measures the old state, so compare it with C x, before the model's step.": (
            ahead + K @ (y - C @ ahead)
        ),
    }
    given = call(function, A, B, C, K, x, u, y)
    compare("The new estimate", given, ahead + K @ residual, mistakes, "See (2.3).")
    given = call(function, A, B, C, K, x, u, np.array([np.nan]))
    if np.isnan(np.asarray(given, dtype=float)).any():
        raise Wrong("It works with a measurement, but a NaN in y spreads to the estimate.")
    mistakes = {"a missing value is not a reading of zero.": ahead - K @ C @ x}
    compare("With y missing, the estimate", given, ahead, mistakes, "Use the model alone.")
    return "With no measurement it coasts on the model."


def reference_gain(function: Any) -> str:
    A, B = np.array([[0.9, 0.4], [-0.1, 0.8]]), np.array([[0.2], [1.0]])
    C, F = np.array([[1.0, 0.5]]), np.array([[0.3, 0.6]])

    def steady_output(M: np.typing.NDArray[np.float64]) -> float:
        return (C @ np.linalg.solve(np.eye(2) - M, B)).item()

    mistakes = {
        "that is the loop's steady gain; N is its inverse.": steady_output(A - B @ F),
        "that ignores the feedback. Use A − BF in place of A.": 1 / steady_output(A),
        "the feedback is negative, so the loop is A − BF.": 1 / steady_output(A + B @ F),
    }
    given = call(function, A, B, C, F)
    compare("N", given, 1 / steady_output(A - B @ F), mistakes, "See (2.12).")
    return "A constant reference now gives exactly that output, if the model is right."


CHECKS: dict[str, Check] = {
    "deadbeat-gain": deadbeat_gain,
    "observer-step": observer_step,
    "reference-gain": reference_gain,
}
