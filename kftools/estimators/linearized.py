"""The Kalman filter linearised about a path that is fixed in advance (chapter 6)."""

from collections.abc import Iterator

from ..core.gaussian import Gaussian
from ..core.inputs import as_array
from ..core.linalg import Array, ArrayLike, apply
from ..core.problem import Model, Record, check_system
from ..core.results import GaussianEstimate
from ..core.system import System, wrap
from .extended import measurement_update, time_update
from .steps import Step, gather


def linearized_kalman_filter(
    model: Model,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    nominal: ArrayLike | None = None,
) -> GaussianEstimate:
    """The Kalman filter for small deviations from a nominal path.

    Parameters
    ----------
    model : NonlinearModel or LinearModel
    prior, y, u
        As for `kalman_filter`.
    nominal : (n,) or (T + 1, n), optional
        The path x₀ … x_T, or just its start, from which the model is run with no noise.
        It starts at the prior's mean if left out.

    Examples
    --------
    >>> square = kf.NonlinearModel(f=lambda x, u, k: x, h=lambda x, k: x**2, Q=0, R=1e-9)
    >>> kf.linearized_kalman_filter(square, kf.Gaussian(1, 1), [9], nominal=[2]).mean.round(3)
    array([[3.25]])
    """
    system, record = check_system(model, prior, y, u)
    path = prior.mean if nominal is None else as_array("nominal", nominal)
    n, T = system.states, record.steps
    if path.shape not in [(n,), (T + 1, n)]:
        raise ValueError(
            f"nominal has shape {path.shape}; it must be a start, ({n},), or a path that "
            f"includes x₀, ({T + 1}, {n})."
        )
    return gather(_steps(system, prior, record, path), record)


def _steps(system: System, prior: Gaussian, record: Record, path: Array) -> Iterator[Step]:
    x, P, point = prior.mean, prior.cov, path if path.ndim == 1 else path[0]
    for k in range(1, record.steps + 1):
        u = record.input(k)
        deviation = apply(system.A(point, P, u, k), wrap(x - point, system.state_angles))
        ahead, P = time_update(system, point, P, u, k)
        x = wrap(ahead + deviation, system.state_angles)
        point = ahead if path.ndim == 1 else path[k]
        step = measurement_update(system, x, P, *record.reading(k), k, about=point)
        x, P = step.mean, step.weighing.cov
        yield step
