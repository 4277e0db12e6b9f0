import numpy as np
import pandas as pd
import pytest

import kftools as kf
from tests.helpers import close

UNIT = {"A": 1, "C": 1, "Q": 0, "R": 1}
PAIR = {"A": np.eye(2), "C": np.eye(2), "Q": 0, "R": 1}
ONE, TWO = kf.Gaussian(0, 1), kf.Gaussian([0, 0], 1)


def test_scalar_and_vector_covariances():
    close(kf.LinearModel(**PAIR | {"Q": 0.1}).Q, [[0.1, 0], [0, 0.1]])
    close(kf.LinearModel(**PAIR | {"R": [1, 2]}).R, [[1, 0], [0, 2]])


@pytest.mark.parametrize(
    "change, message",
    [
        ({"Q": [[1, 2], [2, 1]]}, "Q is not a covariance.*eigenvalue"),
        ({"Q": np.array([[1, 2], [2, 1]]) * 1e-40}, "Q is not a covariance"),
        ({"Q": [[1e20, 2], [2, 1e-20]]}, "Q is not a covariance"),
        ({"Q": [[0, 1e-30], [1e-30, 1]]}, "Q is not a covariance.*zero variance"),
        ({"Q": [[1, 0.5], [0, 1]]}, "Q is not a covariance.*transpose"),
        ({"Q": [np.eye(2), -np.eye(2)]}, r"Q\[1\] is not a covariance"),
        ({"R": -1}, "R is not a covariance.*negative variance"),
        ({"C": [1, 0], "R": np.eye(2)}, "R is 2×2, but C has 1 row; R must be 1×1"),
        ({"Q": [1, 2, 3]}, r"Q is a diagonal of 3.*\(steps, 2, 2\)"),
        ({"G": [1, 1], "Q": np.eye(2)}, "Q is 2×2, but G has 1 column"),
        ({"A": [[1, 0]]}, "A is 1×2; it must be square"),
        ({"C": [[1], [0]]}, "C must have 2 columns"),
        ({"B": [[1, 0]]}, "B must have 2 rows"),
        ({"A": [[1, np.nan], [0, 1]]}, r"A\[0, 1\] is nan"),
        ({"A": [[1, 0], [1]]}, "A must be real numbers"),
        ({"A": 1j * np.eye(2)}, "A must be real numbers"),
        ({"R": "4"}, "R must be real numbers"),
        ({"R": None}, "R must be real numbers"),
        ({"A": np.ones((3, 2, 2)), "C": np.ones((4, 2, 2))}, "A has 3, C has 4"),
    ],
)
def test_bad_model(change, message):
    with pytest.raises(ValueError, match=message):
        kf.LinearModel(**PAIR | change)


@pytest.mark.parametrize(
    "model, prior, y, u, message",
    [
        (PAIR, TWO, [1, 2], None, r"y has shape \(2,\), but the model has 2 sensors"),
        (UNIT, ONE, [[1, 2, 3]], None, r"y has shape \(1, 3\)"),
        (UNIT, ONE, [], None, "y is empty"),
        (UNIT, ONE, [1, np.inf], None, r"y\[1\] is inf"),
        (UNIT, ONE, pd.Series(pd.to_datetime(["2020-01-01"])), None, "y must be real"),
        (UNIT, TWO, [1], None, "prior has 2 states"),
        (UNIT, (0, 1), [1], None, "prior is a tuple"),
        (UNIT, ONE, [1], [1], "the model has no B"),
        (UNIT | {"B": 1}, ONE, [1], None, "u is missing"),
        (UNIT | {"B": 1}, ONE, [1, 2], [1], "u has 1 row; it must have 2"),
        (UNIT | {"B": 1}, ONE, [1], [np.nan], r"u\[0\] is nan"),
        (UNIT | {"B": 1}, ONE, [1], np.ones((3, 1, 1)), "u holds 3 runs"),
        (UNIT | {"Q": np.ones((3, 1, 1))}, ONE, [1], None, "y has 1 row.*cover 3"),
    ],
)
def test_bad_problem(model, prior, y, u, message):
    with pytest.raises(ValueError, match=message):
        kf.kalman_filter(kf.LinearModel(**model), prior, y, u)


@pytest.mark.parametrize(
    "y",
    [
        [1, None, 5],
        np.ma.array([1, 99, 5], mask=[0, 1, 0]),
        np.ma.masked_invalid([1, np.inf, 5]),
        pd.DataFrame({"gps": [1, np.nan, 5]}),
        pd.DataFrame({"gps": [1, pd.NA, 5]}, dtype="Int64"),
        pd.Series([1, pd.NA, 5], dtype=object),
    ],
)
def test_every_way_of_writing_a_gap(y):
    close(kf.kalman_filter(kf.LinearModel(**UNIT), ONE, y).mean[:, 0], [0.5, 0.5, 2])


def test_inputs_are_copied_and_left_alone():
    A, mean, y = np.eye(2), np.zeros(2), np.array([[2.0, np.nan]])
    model, prior = kf.LinearModel(**PAIR | {"A": A}), kf.Gaussian(mean, 1)
    A[0, 0] = mean[0] = 7
    close(kf.kalman_filter(model, prior, y).mean, [[1, 0]])
    np.testing.assert_array_equal(y, [[2, np.nan]])
    assert y.flags.writeable


def test_a_model_changes_only_through_replace():
    model = kf.LinearModel(**UNIT)
    with pytest.raises(AttributeError):
        model.Q = -1
    with pytest.raises(ValueError, match="read-only"):
        model.Q[0, 0] = -1
    with pytest.raises(ValueError, match="no H"):
        model.replace(H=1)
    assert (model.replace(R=9).R, model.R) == (9, 1)
