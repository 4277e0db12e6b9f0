import numpy as np
import pytest
from scipy.optimize import lsq_linear, minimize_scalar

import kftools as kf
from tests.helpers import close, random_problem

WALK, PRIOR = kf.LinearModel(A=1, C=1, Q=1, R=1), kf.Gaussian(0, 1)


@pytest.mark.parametrize("horizon", [1, 2, 7, 100])
@pytest.mark.parametrize("bounds", [None, (-1e3, 1e3)])
def test_any_horizon_equals_the_kalman_filter(horizon, bounds):
    problem = random_problem(0, steps=12, gaps=0.2)
    result = kf.moving_horizon_estimator(*problem, horizon=horizon, bounds=bounds)
    close(result.mean, kf.kalman_filter(*problem).mean, 1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_a_full_window_equals_bounded_least_squares(seed):
    y = np.random.default_rng(seed).normal(0.5, 2, 8)
    rows = np.vstack([np.eye(8)[:1] / 2**0.5, np.diff(np.eye(8), axis=0), np.eye(8)])
    best = lsq_linear(rows, np.r_[np.zeros(8), y], bounds=(0, 1.5), method="bvls").x
    result = kf.moving_horizon_estimator(WALK, PRIOR, y, horizon=8, bounds=(0, 1.5))
    assert result.mean[-1, 0] == pytest.approx(best[-1], abs=1e-5)
    assert result.mean.min() >= 0 and result.mean.max() <= 1.5


def test_a_nonlinear_model_with_no_process_noise():
    model = kf.NonlinearModel(
        lambda x, u, k: x if k == 1 else np.sin(x), lambda x, k: x, 0, 0.1
    )

    def cost(x):
        return (x - 1) ** 2 + ((0.5 - x) ** 2 + (0.9 - np.sin(x)) ** 2) / 0.1

    result = kf.moving_horizon_estimator(model, kf.Gaussian(1, 1), [0.5, 0.9])
    close(result.mean[1], np.sin(minimize_scalar(cost, (0, 1)).x), 1e-6)


def test_the_model_is_never_asked_about_a_state_out_of_bounds():
    asked = []
    model = kf.NonlinearModel(lambda x, u, k: x, lambda x, k: asked.append(x[0]) or x, 1, 1)
    kf.moving_horizon_estimator(model, PRIOR, [-5, -5, 3], bounds=(0, np.inf))
    assert min(asked) >= 0


def test_bounds_that_the_model_cannot_keep():
    falling = kf.LinearModel(A=1, B=1, C=1, Q=0, R=1)
    with pytest.raises(ValueError, match="step 2 no path"):
        kf.moving_horizon_estimator(falling, PRIOR, [0, 0], u=-3, bounds=(0, 1))


@pytest.mark.parametrize("bounds", [0, (1, 0), (0, None), ([0, 0], 1), (0, 1, 2)])
def test_bad_bounds(bounds):
    with pytest.raises(ValueError, match="^bounds"):
        kf.moving_horizon_estimator(WALK, PRIOR, [1], bounds=bounds)
