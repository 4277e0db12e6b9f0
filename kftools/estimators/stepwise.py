"""The Kalman filter one step at a time, for live data. On a nonlinear model it is the EKF."""

import numpy as np

from ..core.gaussian import Gaussian, computed_belief
from ..core.inputs import as_vector
from ..core.linalg import ArrayLike
from ..core.problem import Model, check_step, one_input, system_of
from ..core.results import check_finite
from .extended import measurement_update, time_update


@np.errstate(over="ignore", invalid="ignore")
def predict(
    model: Model, belief: Gaussian, u: ArrayLike | None = None, *, k: int = 1
) -> Gaussian:
    """Carry a belief about step k − 1 forward to step k.

    Parameters
    ----------
    model : LinearModel or NonlinearModel
    belief : Gaussian
    u : scalar or (p,), optional
    k : int
        The step, from 1. It matters only if the model changes with time.

    Examples
    --------
    >>> kf.predict(kf.LinearModel(A=2, C=1, Q=1, R=1), kf.Gaussian(3, 1))
    Gaussian(mean=array([6.]), cov=array([[5.]]))
    """
    system = system_of(
        model, "belief", belief, 0, 0 if u is None else len(as_vector("u", u))
    )
    u, k = one_input(system, u), check_step(system, k)
    return computed_belief(*time_update(system, belief.mean, belief.cov, u, k))


@np.errstate(over="ignore", invalid="ignore")
def update(model: Model, belief: Gaussian, y: ArrayLike, k: int = 1) -> Gaussian:
    """Revise a belief about step k with that step's measurement.

    Parameters
    ----------
    model : LinearModel or NonlinearModel
    belief : Gaussian
    y : scalar or (m,)
        NaN for a sensor that gave nothing.
    k : int
        The step, from 1. It matters only if the model changes with time.

    Examples
    --------
    >>> kf.update(kf.LinearModel(A=1, C=1, Q=0, R=1), kf.Gaussian(0, 1), 4)
    Gaussian(mean=array([2.]), cov=array([[0.5]]))
    """
    system = system_of(model, "belief", belief, len(as_vector("y", y, missing=True)), 0)
    y, k = as_vector("y", y, system.sensors, missing=True), check_step(system, k)
    step = measurement_update(system, belief.mean, belief.cov, y, ~np.isnan(y), k)
    check_finite("The filter", k, step.mean, step.weighing.cov)
    return computed_belief(step.mean, step.weighing.cov)
