import numpy as np
import pytest

import kftools as kf
from tests.helpers import close, in_units, random_problem


def test_rows_are_x1_to_xT():
    model = kf.LinearModel(A=[[[2]], [[3]]], B=1, C=10, Q=0, R=0)
    run = kf.simulate(model, 1, 2, u=[1, 5])
    close(run.x[:, 0], [3, 14])
    close(run.y[:, 0], [30, 140])


@pytest.mark.parametrize("seed", range(4))
def test_moments_follow_the_model(seed):
    model, prior, _, u = random_problem(seed, steps=4)
    run = kf.simulate(model, prior, 4, u, runs=40_000, rng=seed)
    mean, P = prior.mean, prior.cov
    for u_k in u:
        mean = model.A @ mean + model.B @ u_k
        P = model.A @ P @ model.A.T + model.G @ model.Q @ model.G.T
    assert (abs(run.x[:, -1].mean(axis=0) - mean) < 5 * np.sqrt(np.diag(P) / 40_000)).all()
    close(np.cov(run.x[:, -1].T), P.squeeze(), 0.04)
    close(np.cov((run.y - run.x @ model.C.T)[:, -1].T), model.R.squeeze(), 0.04)


def test_singular_noise_stays_in_its_subspace():
    model = kf.LinearModel(A=np.eye(2), C=[1, 0], Q=[[0.25, 0.5], [0.5, 1]], R=1)
    run = kf.simulate(model, [0, 0], 50, rng=0)
    close(run.x[:, 1], 2 * run.x[:, 0])
    mean = kf.kalman_filter(model, kf.Gaussian([0, 0], 0), run.y).mean
    close(mean[:, 1], 2 * mean[:, 0])


def test_same_seed_same_run_in_any_units():
    model, prior, y, u = random_problem(2)
    d, e = np.logspace(-20, 20, model.states), np.logspace(9, -9, model.sensors)
    scaled, start, _ = in_units(model, prior, y, d, e)
    first = kf.simulate(model, prior, 25, u, rng=5)
    close(kf.simulate(scaled, start, 25, u, rng=np.random.default_rng(5)).y / e, first.y)
    assert not np.allclose(kf.simulate(model, prior, 25, u, rng=6).y, first.y)


@pytest.mark.parametrize(
    "change", [{"steps": 0}, {"steps": 2.5}, {"runs": -1}, {"rng": "a"}, {"x0": [1, 2, 3]}]
)
def test_bad_arguments_are_named(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))} "):
        kf.simulate(kf.systems.car(), **{"x0": [0, 0], "steps": 3, "u": 0} | change)


def test_overflow_names_the_step():
    with pytest.raises(kf.DivergenceError, match="step 4"):
        kf.simulate(kf.LinearModel(A=1e100, C=1, Q=0, R=0), 1, 9)
