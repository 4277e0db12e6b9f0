import numpy as np
import pytest

import kftools as kf
from tests.helpers import close, random_cov


def f(x, u, k):
    return np.array([x[0] * x[1], np.sin(x[1]) + x[2], x[2] ** 2])


def h(x, k):
    return np.array([np.hypot(x[0], x[1]), x[2] * x[0]])


def weighted_sums(function, x, P, alpha, beta, kappa):
    """The transform as it is usually printed."""
    n, spread = len(x), alpha**2 * (len(x) + kappa)
    offsets = np.linalg.cholesky(spread * P).T
    points = np.vstack([x, x + offsets, x - offsets])
    weights = np.r_[1 - n / spread, np.full(2 * n, 0.5 / spread)]
    images = np.array([function(point) for point in points])
    mean = weights @ images
    weights[0] += 1 - alpha**2 + beta
    moves = weights[:, None] * (images - mean)
    return mean, (images - mean).T @ moves, (points - x).T @ moves


@pytest.mark.parametrize("rule", [(1, 0, 0), (1, 0, 2), (0.1, 2, 0), (1, 1, -1)])
def test_equals_the_weighted_sums(rule):
    prior = kf.Gaussian([1, 2, 0.5], 0.1 * random_cov(np.random.default_rng(0), 3))
    x, P, _ = weighted_sums(lambda x: f(x, None, 1), prior.mean, prior.cov, *rule)
    P = P + 0.1 * np.eye(3)
    expected, S, cross = weighted_sums(lambda x: h(x, 1), x, P, *rule)
    S = S + 0.2 * np.eye(2)
    K = cross @ np.linalg.inv(S)
    options = dict(zip(["alpha", "beta", "kappa"], rule))
    result = kf.unscented_kalman_filter(
        kf.NonlinearModel(f, h, 0.1, 0.2), prior, [[2, 1]], **options
    )
    close(result.mean[0], x + K @ ([2, 1] - expected))
    close(result.cov[0], P - K @ S @ K.T)


def test_an_unknown_angle_stays_unknown():
    model = kf.NonlinearModel(lambda x, u, k: x, lambda x, k: x, 0, 1, state_angles=[0])
    close(kf.unscented_kalman_filter(model, kf.Gaussian(0, 40), [np.nan]).cov, 40)


def test_bad_rules():
    model, prior = (
        kf.NonlinearModel(lambda x, u, k: x**2, lambda x, k: x, 0, 1),
        kf.Gaussian(0, 1),
    )
    with pytest.raises(kf.DivergenceError, match="step 1 .* negative variance"):
        kf.unscented_kalman_filter(model, prior, [1], kappa=-0.5)
    for name, value in [("kappa", -1), ("alpha", 0), ("beta", "two")]:
        with pytest.raises(ValueError, match=f"^{name}"):
            kf.unscented_kalman_filter(model, prior, [1], **{name: value})
