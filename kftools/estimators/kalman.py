"""The Kalman filter, over a record or one step at a time (chapter 3)."""

from collections.abc import Iterator

import numpy as np

from ..core.gaussian import Gaussian, computed_belief
from ..core.inputs import as_vector
from ..core.linalg import Array, ArrayLike, symmetric
from ..core.linear import LinearModel, at, transition
from ..core.problem import (
    Record,
    check_belief,
    check_model,
    check_problem,
    check_step,
    one_input,
)
from ..core.results import GaussianEstimate, check_finite
from .fast_means import fast_filter
from .measurement import correct, weigh
from .steps import Step, gather


def kalman_filter(
    model: LinearModel, prior: Gaussian, y: ArrayLike, u: ArrayLike | None = None
) -> GaussianEstimate:
    """Estimate each state from the measurements up to and including its own.

    Parameters
    ----------
    model : LinearModel
    prior : Gaussian
        The belief about x₀. Each step predicts and then updates, so ``y[0]`` measures x₁.
    y : (T,), (T, m) or (runs, T, m)
        NaN means that the sensor gave nothing at that step.
    u : scalar, (T,), (T, p) or (runs, T, p), optional
        Row ``i`` acts during the step that ends at ``y[i]``. A scalar is held throughout.

    Examples
    --------
    >>> constant = kf.LinearModel(A=1, C=1, Q=0, R=1)
    >>> kf.kalman_filter(constant, kf.Gaussian(0, 1), [1, np.nan, 5]).mean[:, 0]
    array([0.5, 0.5, 2. ])
    """
    record = check_problem(model, prior, y, u)
    fast = fast_filter(model, prior, record)
    return fast or gather(recursion(model, prior, record), record)


def recursion(model: LinearModel, prior: Gaussian, record: Record) -> Iterator[Step]:
    """The filter as the textbook writes it. `fast_filter` is tested against this."""
    x, P = prior.mean, prior.cov
    for k in range(1, record.steps + 1):
        x_pred, P_pred = _time_update(model, x, P, record.input(k), k)
        C = at(model.C, k)
        innovation = record.y[..., k - 1, :] - x_pred @ C.T
        weighing = weigh(P_pred, C, at(model.R, k), record.seen[..., k - 1, :], k)
        x, P = correct(x_pred, weighing.gain, innovation), weighing.cov
        yield Step(x_pred, P_pred, innovation, weighing, x)


def _time_update(
    model: LinearModel, x: Array, P: Array, u: Array | None, k: int
) -> tuple[Array, Array]:
    A = at(model.A, k)
    x, P = transition(model, x, u, k), symmetric(A @ P @ A.T + at(model.process_cov, k))
    check_finite("The filter", k, x, P)
    return x, P


@np.errstate(over="ignore", invalid="ignore")
def predict(
    model: LinearModel, belief: Gaussian, u: ArrayLike | None = None, *, k: int = 1
) -> Gaussian:
    """Carry a belief about step k − 1 forward to step k.

    Parameters
    ----------
    model : LinearModel
    belief : Gaussian
    u : scalar or (p,), optional
    k : int
        The step, from 1. It matters only if the model changes with time.

    Examples
    --------
    >>> kf.predict(kf.LinearModel(A=2, C=1, Q=1, R=1), kf.Gaussian(3, 1))
    Gaussian(mean=array([6.]), cov=array([[5.]]))
    """
    check_model(model)
    check_belief("belief", belief, model)
    u, k = one_input(model, u), check_step(model, k)
    return computed_belief(*_time_update(model, belief.mean, belief.cov, u, k))


@np.errstate(over="ignore", invalid="ignore")
def update(model: LinearModel, belief: Gaussian, y: ArrayLike, k: int = 1) -> Gaussian:
    """Revise a belief about step k with that step's measurement.

    Parameters
    ----------
    model : LinearModel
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
    check_model(model)
    check_belief("belief", belief, model)
    y, k = as_vector("y", y, model.sensors, missing=True), check_step(model, k)
    C = at(model.C, k)
    weighing = weigh(belief.cov, C, at(model.R, k), ~np.isnan(y), k)
    x = correct(belief.mean, weighing.gain, y - C @ belief.mean)
    check_finite("The filter", k, x, weighing.cov)
    return computed_belief(x, weighing.cov)
