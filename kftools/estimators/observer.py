"""The fixed-gain observer (chapter 2)."""

import numpy as np

from ..core.gaussian import Gaussian
from ..core.inputs import as_matrix, size
from ..core.linalg import ArrayLike, apply, symmetric
from ..core.linear import LinearModel, at, transition
from ..core.problem import check_problem
from ..core.results import Estimate, History, check_finite


@np.errstate(over="ignore", invalid="ignore")
def observer(
    model: LinearModel,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    gain: ArrayLike,
) -> Estimate:
    """Run the observer ``x̂_k = A x̂_{k-1} + B u_k + K (y_{k-1} − C x̂_{k-1})``.

    It is a predictor: ``mean[i]`` uses the measurements before ``y[i]``. The estimate does
    not depend on Q, R or the prior's covariance; they give ``cov``, the error to expect.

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
    record = check_problem(model, prior, y, u)
    gain = as_matrix("gain", gain, "row" if model.states == 1 else "column")
    if gain.shape != (model.states, model.sensors):
        found = size(gain) if gain.ndim == 2 else "time-varying"
        raise ValueError(
            f"gain is {found}; it must be {model.states}×{model.sensors}, "
            "one row per state and one column per sensor."
        )
    x, P, seen = prior.mean, prior.cov, record.seen
    K, residual = 0 * gain, np.zeros(model.sensors)  # x₀ has no measurement
    C, R = at(model.C, 1), at(model.R, 1)
    history = History(record.runs, record.steps, ranks=(1, 2))
    for k in range(1, record.steps + 1):
        x = transition(model, x, record.input(k), k) + apply(K, residual)
        M = at(model.A, k) - K @ C
        P = symmetric(M @ P @ M.mT + at(model.process_cov, k) + K @ R @ K.mT)
        check_finite("The observer", k, x, P)
        history.store(k, x, P)
        C, R, K = at(model.C, k), at(model.R, k), gain * seen[..., k - 1, None, :]
        residual = np.where(seen[..., k - 1, :], record.y[..., k - 1, :] - x @ C.T, 0)
    return Estimate(*history.arrays())
