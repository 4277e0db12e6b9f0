import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import kftools as kf
from tests.helpers import close, in_units, random_problem

FIELDS = [
    "mean",
    "cov",
    "predicted_mean",
    "predicted_cov",
    "gain",
    "innovation",
    "innovation_cov",
]


def statsmodels_filter(model, prior, y, u):
    """statsmodels starts from the first prediction, and its step t leads to t + 1."""
    T, n = len(y), model.states
    A, B, C, W, R = (
        np.broadcast_to(M, (T, *M.shape[-2:]))
        for M in (model.A, model.B, model.C, model.G @ model.Q @ model.G.mT, model.R)
    )
    push = np.einsum("tij,tj->ti", B, u)
    peer = KalmanFilter(model.sensors, n, tolerance=0)
    peer.bind(y.copy())
    peer["design"], peer["obs_cov"] = np.moveaxis(C, 0, -1), np.moveaxis(R, 0, -1)
    for name, M in [("transition", A), ("state_cov", W), ("state_intercept", push)]:
        peer[name] = np.moveaxis(np.roll(M, -1, axis=0), 0, -1)
    peer["selection"] = np.eye(n)
    peer.initialize_known(A[0] @ prior.mean + push[0], A[0] @ prior.cov @ A[0].T + W[0])
    return peer.filter()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("varying", [False, True])
@pytest.mark.parametrize("gaps", [0, 0.3])
def test_equals_statsmodels(seed, varying, gaps):
    problem = random_problem(seed, varying=varying, gaps=gaps)
    ours, peer = kf.kalman_filter(*problem), statsmodels_filter(*problem)
    close(ours.mean, peer.filtered_state.T)
    close(ours.cov, peer.filtered_state_cov.T)
    close(ours.predicted_mean, peer.predicted_state.T[:-1])
    close(ours.predicted_cov, peer.predicted_state_cov.T[:-1])
    close(ours.innovation, peer.forecasts_error.T)
    close(ours.log_likelihood, peer.llf)
    close(np.nansum(ours.nis), np.nansum(peer.standardized_forecasts_error**2))


@pytest.mark.parametrize("seed", range(8))
def test_units_do_not_matter(seed):
    model, prior, y, u = random_problem(seed, gaps=0.2)
    rng = np.random.default_rng(seed)
    d, e = (10.0 ** rng.uniform(-30, 30, size) for size in (model.states, model.sensors))
    plain = kf.kalman_filter(model, prior, y, u)
    scaled = kf.kalman_filter(*in_units(model, prior, y, d, e), u)
    close(scaled.mean / d, plain.mean)
    close(scaled.cov / np.outer(d, d), plain.cov)
    close(scaled.nis, plain.nis)
    close(scaled.log_likelihood + (~np.isnan(y) * np.log(e)).sum(), plain.log_likelihood)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("gaps", [0, 0.1])
def test_a_batch_equals_its_runs(seed, gaps):
    model, prior, y, u = random_problem(seed, runs=3, gaps=gaps)
    u = u * np.array([1, 2, 3])[:, None, None]
    batch = kf.kalman_filter(model, prior, y, u)
    for r in range(3):
        single = kf.kalman_filter(model, prior, y[r], u[r])
        for field in [*FIELDS, "log_likelihood", "nis"]:
            close(getattr(batch, field)[r], getattr(single, field))


@pytest.mark.parametrize("seed", range(6))
def test_single_steps_equal_the_filter(seed):
    model, belief, y, u = random_problem(seed, varying=True, gaps=0.3)
    whole = kf.kalman_filter(model, belief, y, u)
    for k in range(1, len(y) + 1):
        belief = kf.update(model, kf.predict(model, belief, u[k - 1], k=k), y[k - 1], k=k)
    close(belief.mean, whole.mean[-1])
    close(belief.cov, whole.cov[-1])
    with pytest.raises(ValueError, match="k is 26"):
        kf.predict(model, belief, u[0], k=26)


def test_errors_have_the_reported_covariance():
    model, prior, _, u = random_problem(0)
    run = kf.simulate(model, prior, 25, u, runs=20_000, rng=0)
    result = kf.kalman_filter(model, prior, run.y, u)
    close(np.cov((run.x - result.mean)[:, -1].T), result.cov[0, -1], 0.05)
    close(result.nis.mean(), model.sensors, 0.01)


def test_settled_gains():
    plant = kf.systems.two_pole_plant()
    for model, gain in [
        (kf.systems.car(), [0.031129, 0.004922]),
        (plant, [0.468235, -0.079715]),
        (plant.replace(G=[0.2, 0.8], Q=0.1), [0.508129, -0.046611]),
    ]:
        result = kf.kalman_filter(model, kf.Gaussian([0, 0], 1), np.zeros(2000), u=0)
        assert_allclose(result.gain[-1, :, 0], gain, atol=5e-7)


@pytest.mark.parametrize("dt", [1e-3, 0.1, 0.37, 1, 7])
def test_vague_prior_and_sharp_sensor(dt):
    model = kf.LinearModel(A=[[1, dt], [0, 1]], C=[1, 0], Q=0, R=1e-8)
    result = kf.kalman_filter(model, kf.Gaussian([0, 0], 1e8), 3 * dt * np.arange(1, 1001))
    assert (result.cov == result.cov.mT).all()
    assert (np.linalg.eigvalsh(result.cov)[:, 0] >= -1e-15 * result.cov.max((1, 2))).all()
    assert_allclose(result.mean[-1], [3000 * dt, 3])
    # Sixteen digits cannot hold 1e8 + 1e-8, so the exact variance needs a milder prior.
    result = kf.kalman_filter(model, kf.Gaussian([0, 0], 1e3), np.zeros(1000))
    assert_allclose(result.cov[-1, 0, 0], 1e-8 * 3998 / 1001e3, rtol=1e-4)  # a fitted line


def test_two_sharp_sensors_on_one_vague_state():
    model = kf.LinearModel(A=1, C=[[1], [1]], Q=0, R=[1e-8, 3e-8])
    result = kf.kalman_filter(model, kf.Gaussian(0, 1e8), [[1, 1.0004]])
    assert_allclose(result.mean, 1.0001, rtol=1e-9)
    assert_allclose(result.cov, 0.75e-8, rtol=1e-6)


def test_a_perfect_sensor_with_nothing_to_learn_is_refused():
    with pytest.raises(ValueError, match="step 2 .* singular"):
        kf.kalman_filter(kf.LinearModel(A=1, C=1, Q=0, R=0), kf.Gaussian(0, 1), [1, 2])


def test_overflow_names_the_step():
    model = kf.LinearModel(A=1e50, C=0, Q=0, R=1)
    with pytest.raises(kf.DivergenceError, match="step 4"):
        kf.kalman_filter(model, kf.Gaussian(0, 1), np.zeros(500))


def test_a_result_prints_briefly():
    text = repr(kf.kalman_filter(*random_problem(0, steps=500)))
    assert "500 steps" in text and len(text) < 300
