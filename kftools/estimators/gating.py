"""Rejecting outliers by their innovations (chapter 12)."""

import warnings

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
    copy to any estimator. Five rejections in a row raise a warning, since the filter has then
    probably lost the state and shut out good readings.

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
    streak, longest = np.zeros(()), (0, 0)
    for k in range(1, record.steps + 1):
        x, P = time_update(system, x, P, record.input(k), k)
        step = measurement_update(system, x, P, *record.reading(k), k)
        wild = abs(step.innovation) > gate * np.sqrt(diagonal(step.weighing.innovation_cov))
        streak = np.where(np.isnan(step.innovation), streak, (streak + 1) * wild)
        if wild.any():
            longest = max(longest, (int(streak.max()), -k))
            reading = kept[..., k - 1, :]
            reading[wild] = np.nan
            step = measurement_update(system, x, P, reading, ~np.isnan(reading), k)
        x, P = step.mean, step.weighing.cov
    if longest[0] >= 5:
        warnings.warn(
            f"{longest[0]} readings in a row were rejected, up to step {-longest[1]}. The filter "
            "may have lost the state: widen the gate, raise Q, or check the first reading.",
            stacklevel=3,
        )
    return kept.reshape(np.shape(y))
