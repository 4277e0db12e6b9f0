"""Small cases with known answers, which every Gaussian filter must get right."""

import numpy as np
import pytest

import kftools as kf
from tests.helpers import FILTERS, close

UNIT = kf.LinearModel(A=1, C=1, Q=0, R=1)
PAIR = kf.LinearModel(A=np.eye(2), C=np.eye(2), Q=0, R=1)
PRIOR = kf.Gaussian(0, 1)

pytestmark = pytest.mark.parametrize("run", FILTERS.values(), ids=FILTERS)


def test_column_vector(run):
    close(run(PAIR, kf.Gaussian(np.zeros((2, 1)), 1), [[1, 2]]).mean, [[0.5, 1]])


def test_integers(run):
    close(run(UNIT, kf.Gaussian(np.array([0]), 1), np.array([1])).mean, 0.5)


def test_one_sensor_missing(run):
    result = run(PAIR, kf.Gaussian([0, 0], 1), [[2, np.nan]])
    close(result.mean, [[1, 0]])
    close(result.cov, [np.diag([0.5, 1])])
    close(result.gain, [np.diag([0.5, 0])])
    close(result.log_likelihood, -2.2655, 1e-4)


def test_uneven_steps(run):
    result = run(UNIT.replace(Q=[[[1]], [[3]]]), PRIOR, [np.nan, np.nan])
    close(result.cov.ravel(), [2, 5])
    assert result.log_likelihood == 0 and np.isnan(result.nis).all()


def test_perfect_sensor(run):
    result = run(UNIT.replace(R=0, Q=[[[0]], [[1]]]), PRIOR, [1, 3])
    close(result.mean.ravel(), [1, 3])
    assert abs(result.cov).max() < 1e-14


def test_two_gains(run):
    result = run(UNIT.replace(A=0.5, Q=1), PRIOR, np.zeros(50))
    close(result.predicted_cov[-1], 1.1328, 1e-4)
    close(result.gain[-1], 0.5311, 1e-4)


def test_likelihood(run):
    result = run(UNIT, PRIOR, [2])
    close(result.log_likelihood, -2.2655, 1e-4)
    close(result.nis, 2)
