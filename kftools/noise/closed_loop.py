"""Bélanger's method in closed loop, retuning the filter as it runs (chapter 14)."""

import numpy as np

from ..core.gaussian import Gaussian
from ..core.inputs import as_count, as_positive
from ..core.linalg import ArrayLike, apply, diagonal, sandwich, symmetric
from ..core.linear import LinearModel, at, transition
from ..core.results import Estimate, History, check_finite
from ..estimators.measurement import correct, weigh
from .products import first_shares, noises
from .results import Finding, NoiseEstimate, conclude
from .solving import invert, spread
from .unknowns import Basis, combine, pose


@np.errstate(over="ignore", invalid="ignore")
def adaptive_filter(
    model: LinearModel,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    lags: int = 5,
    drift: float = 0.03,
    basis: Basis | None = None,
) -> NoiseEstimate:
    """A Kalman filter that takes its Q and R, step by step, from Bélanger's secondary filter.

    The state's estimate is in ``states``, and the tuning after each step in ``history``. No
    variance is allowed to fall below half its own standard error, so none is ever negative.

    Parameters
    ----------
    model, prior, y, u, lags, basis
        As for `belanger`. Every term of the basis must be a covariance.
    drift : float
        How much each unknown may change in one step, as a fraction of itself. A larger value
        follows changes sooner, and is noisier.

    Examples
    --------
    >>> walk, prior = kf.LinearModel(A=1, C=1, Q=1, R=1), kf.Gaussian(0, 1)
    >>> y = kf.simulate(walk.replace(R=100), prior, 1000, rng=1).y
    >>> bool(50 < kf.noise.adaptive_filter(walk, prior, y).R.item() < 200)
    True
    """
    unknowns, record = pose(model, prior, y, u, basis, LinearModel)
    lags, drift = as_count("lags", lags, least=0), as_positive("drift", drift)
    if not unknowns.positive.all():
        raise ValueError(
            f"basis[{unknowns.positive.argmin()}] must be a covariance, in closed loop."
        )
    _, all_W, all_R = noises(unknowns)
    runs, p, n = record.runs or (1,), len(unknowns.guess), model.states
    x, P, S = prior.mean, prior.cov, first_shares(unknowns)
    alpha = used = np.broadcast_to(unknowns.guess, (*runs, p))
    theta, total = np.diag(unknowns.guess**2), np.zeros((*runs, p, p))
    # For each of the last few whitened innovations: itself, and its link with the error.
    older = np.zeros((*runs, 0, model.sensors))
    links = np.zeros((*runs, 0, p + 1, n, model.sensors))
    history = History(runs, record.steps, ranks=(1, 2, 1, 1))

    for k in range(1, record.steps + 1):
        A, C, (reading, seen) = at(model.A, k), at(model.C, k), record.reading(k)
        W, R = all_W[(k - 1) % len(all_W)], all_R[(k - 1) % len(all_R)]
        x, P = (
            transition(model, x, record.input(k), k),
            symmetric(sandwich(A, P) + combine(used, W)),
        )
        check_finite("The filter", k, x, P)
        innovation = reading - x @ C.T
        K, P, _, Z = weigh(P, C, combine(used, R), seen, k)
        x, Z = correct(x, K, innovation), Z * seen[..., None, :]
        z, K, Z = apply(Z, np.nan_to_num(innovation)), K[:, None], Z[:, None]

        S, links, L = sandwich(A, S) + W, A @ links, np.eye(n) - K @ C
        F = [sandwich(Z, sandwich(C, S) + R)[:, None] / 2**0.5, (Z @ C)[:, None] @ links]
        patterns = np.moveaxis(np.concatenate(F, axis=1), 2, -1).reshape(*runs, -1, p + 1)
        partners = np.concatenate([z[:, None] / 2**0.5, older], axis=1)
        products = (z[:, None, :, None] * partners[:, :, None]).reshape(*runs, -1)
        newest = (L @ S @ C.T - K @ R) @ Z.mT
        links = np.concatenate([newest[:, None], L[:, None] @ links], axis=1)[:, :lags]
        older = np.concatenate([z[:, None], older], axis=1)[:, :lags]
        S = sandwich(L, S) + sandwich(K, R)

        known, H = patterns[..., 0], patterns[..., 1:]
        theta = theta + (drift * used[..., None]) ** 2 * np.eye(p)
        theta = invert(invert(theta, 1e-14) + H.mT @ H, 1e-14)
        alpha = alpha + apply(theta, apply(H.mT, products - known - apply(H, alpha)))
        used = np.maximum(alpha, np.minimum(np.sqrt(diagonal(theta)) / 2, used))
        total += (H * used[:, None]).mT @ (H * used[:, None])
        history.store(k, np.broadcast_to(x, (*runs, n)), P, used, spread(theta))

    findings = [
        Finding(
            tunings[-1],
            std[-1],
            information / np.outer(tunings[-1], tunings[-1]),
            extras={"history": tunings, "history_std": std, "states": Estimate(mean, cov)},
        )
        for mean, cov, tunings, std, information in zip(*history.arrays(), total)
    ]
    return conclude(findings, unknowns, bool(record.runs))
