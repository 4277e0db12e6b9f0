import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import kftools as kf
from kftools.core.linear import at
from tests.helpers import close, in_units, random_problem


def all_at_once(model, prior, y, u):
    """Write every state in terms of x₀ and the noises, and condition that Gaussian on y."""
    T, n, steps = len(y), model.states, range(1, len(y) + 1)
    sources = block_diag(prior.cov, *(at(model.process_cov, k) for k in steps))
    mean, reach, means, reaches = prior.mean, np.eye(n, n * (T + 1)), [], []
    for k in steps:
        mean = at(model.A, k) @ mean + at(model.B, k) @ u[k - 1]
        reach = at(model.A, k) @ reach + np.eye(n, n * (T + 1), n * k)
        means.append(mean)
        reaches.append(reach)
    mean, cov = np.concatenate(means), np.vstack(reaches) @ sources @ np.vstack(reaches).T
    seen = ~np.isnan(y.ravel())
    C = block_diag(*(at(model.C, k) for k in steps))[seen]
    R = block_diag(*(at(model.R, k) for k in steps))[np.ix_(seen, seen)]
    K = np.linalg.solve(C @ cov @ C.T + R, C @ cov).T
    mean, cov = mean + K @ (y.ravel()[seen] - C @ mean), cov - K @ C @ cov
    return mean.reshape(T, n), np.einsum("titj->tij", cov.reshape(T, n, T, n))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("case", ["plain", "varying", "no Q", "known start"])
def test_equals_the_batch_solution_in_any_units(seed, case):
    model, prior, y, u = random_problem(seed, steps=40, gaps=0.3, varying=case == "varying")
    if case == "no Q":
        model = model.replace(Q=0)
    if case == "known start":
        prior = kf.Gaussian(prior.mean, 0)
    mean, cov = all_at_once(model, prior, y, u)
    rng = np.random.default_rng(seed)
    d, e = (10.0 ** rng.uniform(-30, 30, size) for size in (model.states, model.sensors))
    result = kf.kalman_smoother(*in_units(model, prior, y, d, e), u)
    close(result.mean / d, mean)
    close(result.cov / np.outer(d, d), cov)


@pytest.mark.parametrize("gaps", [0, 0.2])
@pytest.mark.parametrize("runs", [1, 3])
def test_a_batch_equals_its_runs(gaps, runs):
    model, prior, y, u = random_problem(0, runs=runs, gaps=gaps)
    batch, last = (kf.kalman_smoother(model, prior, data, u) for data in (y, y[-1]))
    close(batch.mean[-1], last.mean)
    close(batch.cov[-1], last.cov)


def test_with_an_input():
    model = kf.LinearModel(A=1, B=1, C=1, Q=1, R=1)
    result = kf.kalman_smoother(model, kf.Gaussian(0, 1), [1, 2, 3], [1, 1, 1])
    close(result.mean[:, 0], [1, 2, 3])


def test_vague_prior_and_sharp_sensor_give_the_fitted_line():
    model = kf.LinearModel(A=[[1, 1], [0, 1]], C=[1, 0], Q=0, R=1e-8)
    result = kf.kalman_smoother(model, kf.Gaussian([0, 0], 1e8), 3.0 * np.arange(1000))
    close(result.mean[:, 1], np.full(1000, 3))
    assert_allclose(result.cov[[0, -1], 0, 0], 1e-8 * 3998 / 1001e3, rtol=1e-5)
