"""Readers' model functions, well and badly written."""

import math

import numpy as np
import pytest

import kftools as kf
from tests.helpers import close

A, PRIOR, Y = np.array([[1, 0.5], [0, 0]]), kf.Gaussian([1, 2], 1), np.ones((2, 3, 1))
PARTS = {"f": lambda x, u, k: A @ x, "h": lambda x, k: x[0], "Q": 1, "R": 1}


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        {"f": lambda x, u, k: [x[0] + 0.5 * x[1], 0]},
        {"f": lambda x, u, k: (x[0] + 0.5 * x[1], 0 * u)},
        {"f": lambda x, u, k: A @ x + np.zeros((2, 1)) @ u},
        {"f": lambda x, u, k: A @ x * math.cos(u[0])},
        {"h": lambda x, k: [x[0]]},
        {"f_jacobian": lambda x, u, k: A, "h_jacobian": lambda x, k: [1, 0]},
        {"f_jacobian": lambda x, u, k: [[1, 0.5 + 0 * x[0]], [0, 0]]},
        {"h_jacobian": lambda x, k: np.array([[1, 0 * math.sin(x[0])]])},
        {"h_jacobian": lambda x, k: [[1 + 0 * x[0], 0]]},
    ],
)
def test_ways_of_writing_one_model(change, vectorized):
    model = kf.NonlinearModel(**PARTS | change, vectorized=vectorized)
    y = Y * np.array([1, 2])[:, None, None]
    right = kf.kalman_filter(kf.LinearModel(A=A, C=[1, 0], Q=1, R=1), PRIOR, y)
    close(kf.extended_kalman_filter(model, PRIOR, y, u=0).mean, right.mean, 1e-8)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"f": lambda x: x}, r"f takes \(x\); it must be a function of \(x, u, k\)"),
        ({"h": [1, 0]}, "h is .* must be a function"),
        ({"f": lambda x, u, k: None}, "f returned None"),
        ({"f": lambda x, u, k: x[0]}, r"f returned shape \(\), but must return \(2,\)"),
        ({"h": lambda x, k: x}, r"h returned shape \(2,\)"),
        ({"h": lambda x, k: 1j}, "real numbers"),
        ({"f_jacobian": lambda x, u, k: x}, r"f_jacobian returned shape \(2,\)"),
        ({"Q": [1, 2, 3]}, "Q is 3×3, but the belief has 2 states"),
        ({"Q": [[1, 2], [2, 1]]}, "Q is not a covariance"),
        ({"R": [1, 1]}, "y has shape .* 2 sensors"),
        ({"state_angles": [2]}, "state_angles is"),
        ({"state_angles": [False, True]}, "state_angles is"),
        (
            {"h": lambda x, k: math.sin(x[0]), "vectorized": True},
            "vectorized is True, but h",
        ),
        ({"h": lambda x, k: np.linalg.norm(x), "vectorized": True}, "vectorized is True"),
        ({"f": lambda x, u, k: x / np.linalg.norm(x), "vectorized": True}, "axis=0"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        kf.extended_kalman_filter(kf.NonlinearModel(**PARTS | change), PRIOR, Y)


def test_a_readers_exception_says_where_it_happened():
    model = kf.NonlinearModel(**PARTS | {"f": lambda x, u, k: x[5]})
    with pytest.raises(IndexError, match="f at step 1, with x = .*, u = None"):
        kf.simulate(model, [0, 0], 3)


def test_a_new_function_drops_the_old_jacobian():
    model = kf.NonlinearModel(**PARTS, f_jacobian=lambda x, u, k: A)
    assert model.replace(R=2).f_jacobian and model.replace(f=PARTS["f"]).f_jacobian is None


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_wrong_jacobian_is_found_in_any_units(unit):
    def model(slip):
        return kf.NonlinearModel(
            **PARTS | {"f": lambda x, u, k: [x[0] + x[1], unit * np.sin(x[1] / unit)]},
            f_jacobian=lambda x, u, k: [[1, 1], [0, np.cos(slip * x[1] / unit)]],
        )

    belief = kf.Gaussian([1000 * unit, 0], unit**2)
    assert kf.check_jacobians(model(1), belief)
    assert kf.check_jacobians(model(1), [1000 * unit, 0.3 * unit])
    (fault,) = kf.check_jacobians(model(1.01), belief).faults
    assert fault.startswith("f_jacobian[1, 1]")


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_forgotten_input_is_named(vectorized):
    model = kf.NonlinearModel(
        lambda x, u, k: x + u[0], lambda x, k: x, Q=1, R=1, vectorized=vectorized
    )
    with pytest.raises(ValueError, match="u is missing"):
        kf.extended_kalman_filter(model, kf.Gaussian(0, 1), [1, 2])
