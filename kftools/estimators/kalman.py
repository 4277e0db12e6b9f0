"""The Kalman filter (chapter 3)."""

from collections.abc import Iterator

from ..core.gaussian import Gaussian
from ..core.linalg import ArrayLike, symmetric
from ..core.linear import LinearModel, at, transition
from ..core.problem import (
    Record,
    check_problem,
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
        A, C, (y, seen) = at(model.A, k), at(model.C, k), record.reading(k)
        x_pred = transition(model, x, record.input(k), k)
        P_pred = symmetric(A @ P @ A.T + at(model.process_cov, k))
        check_finite("The filter", k, x_pred, P_pred)
        innovation = y - x_pred @ C.T
        weighing = weigh(P_pred, C, at(model.R, k), seen, k)
        x, P = correct(x_pred, weighing.gain, innovation), weighing.cov
        yield Step(x_pred, P_pred, innovation, weighing, x)
