import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import kftools as kf
from tests.helpers import as_functions, close, random_problem

CUBE = kf.NonlinearModel(f=lambda x, u, k: x**2 + k, h=lambda x, k: x**3, Q=1, R=2)


def test_one_step_by_hand():
    result = kf.extended_kalman_filter(CUBE, kf.Gaussian(1, 0.25), [10])
    S = 12**2 * 2 + 2  # the prediction is 2, of variance 2, where h has the slope 12
    close([result.mean.item(), result.cov.item()], [2 + 24 / S * 2, 2 * 2 / S])


def test_iterating_finds_the_least_cost():
    best = minimize_scalar(
        lambda x: (x - 2) ** 2 / 2 + (3 - x**3) ** 2 / 2, (1, 2), tol=1e-12
    ).x
    result = kf.extended_kalman_filter(CUBE, kf.Gaussian(1, 0.25), [3], iterations=20)
    close(result.mean, best, 1e-7)
    close(result.cov, 1 / (1 / 2 + (3 * best**2) ** 2 / 2), 1e-7)


def test_single_steps_equal_the_filter():
    model, belief = kf.systems.drag_car(), kf.Gaussian([0, 20], 4)
    y = kf.simulate(model, belief, 9, u=500, rng=0).y
    whole = kf.extended_kalman_filter(model, belief, y, u=500)
    for k, reading in enumerate(y, 1):
        belief = kf.update(model, kf.predict(model, belief, 500, k=k), reading, k=k)
    close(belief.mean, whole.mean[-1])
    close(belief.cov, whole.cov[-1])


def test_the_linearized_filter_is_the_ekf_along_the_ekfs_own_path():
    model, prior = kf.systems.drag_car(), kf.Gaussian([0, 20], 400)
    y = kf.simulate(model, prior, 30, u=500, rng=0).y
    ekf = kf.extended_kalman_filter(model, prior, y, u=500)
    path = np.vstack([prior.mean, ekf.mean])
    close(kf.linearized_kalman_filter(model, prior, y, u=500, nominal=path).mean, ekf.mean)
    with pytest.raises(ValueError, match=r"nominal has shape \(30, 2\).*\(31, 2\)"):
        kf.linearized_kalman_filter(model, prior, y, u=500, nominal=ekf.mean)


def test_observer_and_simulation_take_functions():
    model, prior, y, u = random_problem(0, gaps=0.2, runs=3)
    model = model.replace(G=None, Q=0.1)
    gain = np.full((model.states, model.sensors), 0.1)
    pair = model, as_functions(model)
    linear, general = (kf.observer(m, prior, y, u, gain=gain) for m in pair)
    close(general.mean, linear.mean)
    close(general.cov, linear.cov, 1e-7)
    close(*(kf.simulate(m, prior, 25, u, runs=3, rng=1).y for m in pair))


def test_the_continuous_ekf_is_the_limit_of_the_discrete_one():
    def rate(x, u, t):
        return u * np.cos(t) - x**3

    def h(x, t):
        return np.sin(x)

    prior, y, dt = kf.Gaussian(1, 0.5), np.array([0.3, np.nan, 0.6]), 0.5 / 2000
    model = kf.ContinuousNonlinearModel(rate, h, Q=0.2, R=0.1)
    flow = kf.kalman_bucy(model, prior, np.stack([y, y])[..., None], u=2, dt=0.5)
    fine = kf.NonlinearModel(
        lambda x, u, k: x + dt * rate(x, u, k * dt), h, 0.2 * dt, 0.1 / dt
    )
    steps = kf.extended_kalman_filter(fine, prior, y.repeat(2000), u=2)
    close(flow.mean[1], steps.mean[1999::2000], 1e-3)
    close(flow.cov[1], steps.cov[1999::2000], 2e-3)
