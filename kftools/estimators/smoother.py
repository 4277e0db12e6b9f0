"""The Rauch–Tung–Striebel smoother (chapter 5)."""

from collections.abc import Iterator

import numpy as np

from ..core.gaussian import Gaussian
from ..core.linalg import Array, ArrayLike, Mask, apply, root, symmetric
from ..core.linear import LinearModel, at
from ..core.memory import check_memory
from ..core.problem import check_problem
from ..core.results import Estimate, History
from .kalman import kalman_filter


def kalman_smoother(
    model: LinearModel, prior: Gaussian, y: ArrayLike, u: ArrayLike | None = None
) -> Estimate:
    """Estimate each state from all the measurements, later ones included.

    Parameters
    ----------
    model, prior, y, u
        As for `kalman_filter`.

    Examples
    --------
    >>> walk = kf.LinearModel(A=1, C=1, Q=1, R=0)
    >>> kf.kalman_smoother(walk, kf.Gaussian(0, 1), [1, np.nan, 5]).mean[:, 0]
    array([1., 3., 5.])
    """
    record = check_problem(model, prior, y, u)
    n, m, patterns = model.states, model.sensors, record.seen.size // record.y.shape[-1]
    check_memory("Smoothing this record", patterns * (8 * (n + m) ** 2 + 100))
    filtered = kalman_filter(model, prior, record.y, record.u)
    innovation = np.where(record.seen, filtered.innovation, 0)

    # The textbook's backward step divides by P⁻, which is singular, or as good as, when noise
    # does not reach every state. So we take the same step for z, the filter's error in units
    # of its own spread: x = x̂ + F z with F Fᵀ = P. Nothing is then divided by P⁻.
    forward = list(_links(model, prior, record.seen))
    z, Z = np.zeros(n), np.eye(n)  # mean and covariance of z, given every measurement
    history = History(record.runs, record.steps, ranks=(1, 2))
    for k in range(record.steps, 0, -1):
        F, E, J, rest = forward.pop()
        mean = filtered.mean[..., k - 1, :] + apply(F, z)
        history.store(k, mean, symmetric(F @ Z @ F.mT))
        z = apply(E, innovation[..., k - 1, :]) + apply(J, z)
        Z = J @ Z @ J.mT + rest
    return Estimate(*history.arrays())


def _links(
    model: LinearModel, prior: Gaussian, seen: Mask
) -> Iterator[tuple[Array, Array, Array, Array]]:
    """For each step: F, and z_{k-1} = E ν_k + J z_k + a rest that later data cannot see."""
    n, m = model.states, model.sensors
    F, noise_roots, sensor_roots = root(prior.cov), root(model.Q), root(model.R)
    if model.G is not None:
        noise_roots = model.G @ noise_roots
    old, own = slice(0, n), slice(n + noise_roots.shape[-1], None)
    for k in range(1, seen.shape[-2] + 1):
        # Write ν_k and the prediction's error in terms of independent unit noises: z_{k-1},
        # w_k, v_k, and a stand-in for each silent sensor. Then rotate those noises so that
        # the first m make ν_k, and the next n make what is left of the error.
        heard = seen[..., k - 1, :, None]
        mix = np.zeros((*seen.shape[:-2], m + n, own.start + 2 * m))
        mix[..., m:, old] = at(model.A, k) @ F
        mix[..., m:, n : own.start] = at(noise_roots, k)
        mix[..., :m, :] = heard * (at(model.C, k) @ mix[..., m:, :])
        mix[..., :m, own] = np.concatenate(
            [heard * at(sensor_roots, k), ~heard * np.eye(m)], axis=-1
        )
        rotation, U = np.linalg.qr(mix.mT, mode="complete")
        F, back = U[..., m : m + n, m:].mT.copy(), rotation[..., old, :]
        E = np.linalg.solve(U[..., :m, :m], back[..., :m].mT).mT
        yield F, E, back[..., m : m + n].copy(), back[..., m + n :] @ back[..., m + n :].mT
