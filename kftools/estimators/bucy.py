"""The Kalman–Bucy filter, for measurements that flow continuously (chapter 4)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..core.gaussian import Gaussian
from ..core.inputs import as_positive
from ..core.linalg import Array, ArrayLike, Mask, apply, correlation, diagonal, symmetric
from ..core.linear import ContinuousModel, at, transition
from ..core.problem import Record, check_problem
from ..core.results import DivergenceError, Estimate, History

Rates = Callable[[Array, Array], tuple[Array, Array]]


@np.errstate(over="ignore", invalid="ignore")
def kalman_bucy(
    model: ContinuousModel,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    dt: float,
) -> Estimate:
    """Integrate the Kalman–Bucy equations for the mean and the covariance.

    Parameters
    ----------
    model : ContinuousModel
        Its R must be invertible.
    prior, y, u
        As for `kalman_filter`. Row ``i`` of y and of u is held from time ``i * dt`` to
        ``(i + 1) * dt``, and row ``i`` of the result describes the end of that interval.
    dt : float
        How long each row is held. The equations are solved accurately whatever it is.

    Examples
    --------
    >>> constant = kf.ContinuousModel(A=0, C=1, Q=0, R=1)
    >>> kf.kalman_bucy(constant, kf.Gaussian(0, 1), [4, 4, 4], dt=1).mean[:, 0].round(3)
    array([2.   , 2.667, 3.   ])
    """
    record = check_problem(model, prior, y, u, ContinuousModel)
    dt = as_positive("dt", dt)
    if np.linalg.eigvalsh(correlation(model.R)[1]).min() < 1e-14:
        raise ValueError("R is singular; in continuous time every sensor must have noise.")
    x = np.broadcast_to(prior.mean, (*record.runs, model.states))
    P = np.broadcast_to(prior.cov, (*record.seen.shape[:-2], *prior.cov.shape))
    history, pace = History(record.runs, record.steps, ranks=(1, 2)), None
    for k in range(1, record.steps + 1):
        weight = _information(at(model.R, k), record.seen[..., k - 1, :])
        x, P, pace = _integrate(
            partial(_rates, model, record, k, weight), x, P, dt, pace, k
        )
        history.store(k, x, P)
    return Estimate(*history.arrays())


def _rates(
    model: ContinuousModel, record: Record, k: int, weight: Array, x: Array, P: Array
) -> tuple[Array, Array]:
    A, C = at(model.A, k), at(model.C, k)
    residual = np.where(record.seen[..., k - 1, :], record.y[..., k - 1, :] - x @ C.T, 0)
    K = P @ C.mT @ weight
    x_rate = transition(model, x, record.input(k), k) + apply(K, residual)
    return x_rate, symmetric(2 * A @ P + at(model.process_cov, k) - K @ C @ P)


def _information(R: Array, seen: Mask) -> Array:
    """R⁻¹ for the sensors that report, and zero for the others."""
    both = seen[..., :, None] & seen[..., None, :]
    return np.linalg.inv(np.where(both, R, np.eye(len(R)))) * both


def _integrate(
    rates: Rates, x: Array, P: Array, dt: float, pace: float | None, k: int
) -> tuple[Array, Array, float]:
    """x and P after dt, and the solver's step as a fraction of dt, to start the next with."""
    from scipy.integrate import RK45  # slow to import

    def join(x: Array, P: Array) -> Array:
        return np.concatenate([x.ravel(), P.ravel()])

    def split(z: Array) -> tuple[Array, Array]:
        return z[: x.size].reshape(x.shape), z[x.size :].reshape(P.shape)

    solver = RK45(
        lambda _, z: dt * join(*rates(*split(z))),
        t0=0,
        y0=join(x, P),
        t_bound=1,
        rtol=1e-8,
        first_step=pace or 1e-6,
    )
    longest = 0.0
    while solver.status == "running":
        # Errors are judged against the belief's present spread, so that units do not matter.
        std = np.sqrt(abs(diagonal(P)))
        spread = join(std + 0 * x, std[..., :, None] * std[..., None, :])
        solver.atol = 1e-9 * spread + np.finfo(float).tiny
        solver.step()
        if solver.status == "failed" or not np.isfinite(solver.y).all():
            raise DivergenceError(f"The filter stopped being finite during step {k}.")
        (x, P), longest = split(solver.y), max(longest, solver.step_size)
    return x, P, min(1.0, 2 * longest)
