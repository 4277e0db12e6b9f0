"""The fixed-gain observer (chapters 2 and 6)."""

import numpy as np

from ..core.gaussian import Gaussian
from ..core.inputs import as_matrix, size
from ..core.linalg import ArrayLike, apply, symmetric
from ..core.linear import at
from ..core.problem import Model, check_system
from ..core.results import Estimate, History, check_finite
from ..core.system import wrap


@np.errstate(over="ignore", invalid="ignore")
def observer(
    model: Model,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    gain: ArrayLike,
) -> Estimate:
    """Run the observer ``x̂_k = A x̂_{k-1} + B u_k + K (y_{k-1} − C x̂_{k-1})``.

    It is a predictor: ``mean[i]`` uses the measurements before ``y[i]``. The estimate does
    not depend on Q, R or the prior's covariance; they give ``cov``, the error to expect.
    A `NonlinearModel` has f and h in place of the matrices, and ``cov`` from their Jacobians.

    Parameters
    ----------
    model, prior, y, u
        As for `kalman_filter`.
    gain : (n, m)
        K, from `observer_gain` or of your own choice. Zeros give the open-loop estimator.

    Examples
    --------
    >>> constant = kf.LinearModel(A=1, C=1, Q=0, R=1)
    >>> kf.observer(constant, kf.Gaussian(0, 1), [8, 8, 8, 8], gain=0.5).mean[:, 0]
    array([0., 4., 6., 7.])
    """
    system, record = check_system(model, prior, y, u)
    gain = as_matrix("gain", gain, "row" if system.states == 1 else "column")
    if gain.shape != (system.states, system.sensors):
        found = size(gain) if gain.ndim == 2 else "time-varying"
        raise ValueError(
            f"gain is {found}; it must be {system.states}×{system.sensors}, "
            "one row per state and one column per sensor."
        )
    x, P = prior.mean, prior.cov
    K, residual = 0 * gain, np.zeros(system.sensors)  # x₀ has no measurement
    C, R = 0 * gain.T, at(system.R, 1)
    history = History(record.runs, record.steps, ranks=(1, 2))
    for k in range(1, record.steps + 1):
        M = system.A(x, P, record.input(k), k) - K @ C
        x = wrap(system.f(x, record.input(k), k) + apply(K, residual), system.state_angles)
        P = symmetric(M @ P @ M.mT + at(system.process_cov, k) + K @ R @ K.mT)
        check_finite("The observer", k, x, P)
        history.store(k, x, P)
        y_k, seen = record.reading(k)
        C, R, K = system.C(x, P, k), at(system.R, k), gain * seen[..., None, :]
        residual = np.where(seen, wrap(y_k - system.h(x, k), system.measurement_angles), 0)
    return Estimate(*history.arrays())
