import numpy as np
import pytest

import kftools as kf
from tests.helpers import close, in_units, random_problem

CAR = kf.systems.car()


def test_deadbeat_observer_is_exact_after_two_fixes():
    run = kf.simulate(CAR.replace(Q=0, R=0), [3, 1], 8, u=500)
    result = kf.observer(CAR, kf.Gaussian([100, 10], 1), run.y, 500, gain=[2, 10])
    assert not np.allclose(result.mean[1], run.x[1])
    close(result.mean[2:], run.x[2:])


@pytest.mark.parametrize("seed", range(4))
def test_errors_have_the_reported_covariance(seed):
    model, prior, y, u = random_problem(seed, steps=8, varying=True, gaps=0.3)
    run = kf.simulate(model, prior, 8, u, runs=20_000, rng=seed)
    gain = np.full((model.states, model.sensors), 0.1)
    result = kf.observer(model, prior, run.y + 0 * y, u, gain=gain)
    close(np.cov((run.x - result.mean)[:, -1].T), result.cov[0, -1].squeeze(), 0.05)


def test_a_batch_equals_its_runs():
    model, prior, y, u = random_problem(0, runs=3, gaps=0.2)
    gain = np.full((model.states, model.sensors), 0.1)
    batch, single = (kf.observer(model, prior, data, u, gain=gain) for data in (y, y[1]))
    close(batch.mean[1], single.mean)
    close(batch.cov[1], single.cov)


def test_bad_gains():
    with pytest.raises(ValueError, match="gain is 1×1; it must be 2×1"):
        kf.observer(CAR, kf.Gaussian([0, 0], 1), [1], 0, gain=0.5)
    with pytest.raises(kf.DivergenceError, match=r"step \d+"):
        kf.observer(CAR, kf.Gaussian([0, 0], 1), np.ones(500), 0, gain=[50, 50])


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("kind", ["real", "repeated", "complex"])
def test_poles_land_where_asked_in_any_units(seed, kind):
    model, prior, y, _ = random_problem(seed)
    n, rng = model.states, np.random.default_rng(seed)
    poles = np.linspace(0.1, 0.6, n).astype(complex) * (kind != "repeated")
    if kind == "complex" and n > 1:
        poles[:2] = 0.5 + 0.2j, 0.5 - 0.2j
    d, e = (10.0 ** rng.uniform(-9, 9, size) for size in (n, model.sensors))
    K = kf.observer_gain(in_units(model, prior, y, d, e)[0], poles) * e / d[:, None]
    close(np.poly(model.A - K @ model.C), np.poly(poles), 1e-6)


@pytest.mark.parametrize(
    "C", [np.eye(2), [[1, 0], [2, 0], [0, 1]], [[0, 0], [1, 1], [0, 1]]]
)
def test_sensors_that_repeat_or_see_nothing(C):
    model = kf.LinearModel(A=np.eye(2), C=C, Q=0, R=1)
    K = kf.observer_gain(model, [0.5, 0.5])
    close(np.poly(model.A - K @ model.C), [1, -1, 0.25])


def test_a_very_short_step_is_still_observable():
    chain = kf.discretize(A=np.eye(4, k=1), C=[1, 0, 0, 0], Q=0, R=1, dt=1e-6)
    assert kf.is_observable(chain)
    close(kf.observer_gain(kf.systems.car(dt=1e-9), [0, 0]) / [[2], [1e9]], 1)


@pytest.mark.parametrize("seed", range(10))
def test_a_hidden_state_is_found_in_any_basis(seed):
    rng = np.random.default_rng(seed)
    A, basis = np.tril(rng.normal(size=(3, 3))), np.linalg.qr(rng.normal(size=(3, 3)))[0]
    model = kf.LinearModel(A=basis @ A @ basis.T, C=[1, 1, 0] @ basis.T, Q=0, R=1)
    with pytest.raises(ValueError, match="not observable"):
        kf.observer_gain(model, [0.1, 0.2, 0.3])


@pytest.mark.parametrize("poles", [[0.5], [0.5j, 0.1], [np.nan, 0], "fast"])
def test_bad_poles(poles):
    with pytest.raises(ValueError, match="^poles"):
        kf.observer_gain(CAR, poles)
