import numpy as np
import pytest

import kftools as kf
from tests.helpers import close

MODEL, PRIOR = kf.LinearModel(A=0.9, B=1, C=[[1], [2]], Q=0.5, R=[1, 3]), kf.Gaussian(1, 2)


@pytest.mark.parametrize(
    "grid", [np.linspace(-15, 15, 200), 3 * np.sinh(np.linspace(-2.4, 2.4, 300))]
)
def test_equals_the_kalman_filter(grid):
    u = np.random.default_rng(0).normal(size=(3, 8, 1))
    y = kf.simulate(MODEL, PRIOR, 8, u, runs=3, rng=0).y
    y[0, 2], y[1, 3, 0] = np.nan, np.nan
    right, result = (
        kf.kalman_filter(MODEL, PRIOR, y, u),
        kf.grid_filter(MODEL, PRIOR, y, u, grid=grid),
    )
    close(result.mean, right.mean, 1e-7)
    close(result.cov, right.cov, 1e-7)
    close(result.log_likelihood, right.log_likelihood, 1e-4)
    close(np.trapezoid(result.density, grid), np.ones((3, 8)))


@pytest.mark.parametrize(
    "grid, reading, message",
    [
        (np.linspace(-1, 1, 50), 0, "step 0 .* wider or finer"),
        (np.linspace(-20, 20, 15), 0, "wider or finer"),
        (np.linspace(-9, 9, 99), 30, "end of the grid"),
        ([3, 2, 1], 0, "rising"),
    ],
)
def test_a_poor_grid_is_refused(grid, reading, message):
    with pytest.raises(ValueError, match=message):
        kf.grid_filter(MODEL, PRIOR, [[reading, reading]], u=0, grid=grid)
