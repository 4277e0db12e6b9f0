"""Rejecting outliers by their innovations (chapter 12)."""

import numpy as np

from ..core.gaussian import Gaussian
from ..core.inputs import as_positive
from ..core.linalg import Array, ArrayLike, diagonal
from ..core.problem import Model, check_system
from .extended import measurement_update, time_update


@np.errstate(over="ignore", invalid="ignore")
def reject_outliers(
    model: Model,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    gate: float = 4.0,
) -> Array:
    """A copy of y, with NaN for each reading that is too far from the filter's prediction.

    The filter, which is the EKF for a nonlinear model, skips those readings as it goes. Pass the
    copy to any estimator. Look at what was removed: a long stretch means that the filter lost
    the state and shut out good readings.

    Parameters
    ----------
    model, prior, y, u
        As for `kalman_filter`.
    gate : float
        In standard deviations of the innovation. Each sensor is judged by itself.

    Examples
    --------
    >>> kf.reject_outliers(kf.LinearModel(A=1, C=1, Q=0, R=1), kf.Gaussian(0, 1), [1, 30, 0])
    array([ 1., nan,  0.])
    """
    (system, record), gate = check_system(model, prior, y, u), as_positive("gate", gate)
    x, P, kept = prior.mean, prior.cov, record.y.copy()
    for k in range(1, record.steps + 1):
        x, P = time_update(system, x, P, record.input(k), k)
        step = measurement_update(system, x, P, *record.reading(k), k)
        wild = abs(step.innovation) > gate * np.sqrt(diagonal(step.weighing.innovation_cov))
        if wild.any():
            reading = kept[..., k - 1, :]
            reading[wild] = np.nan
            step = measurement_update(system, x, P, reading, ~np.isnan(reading), k)
        x, P = step.mean, step.weighing.cov
    return kept.reshape(np.shape(y))
