"""Moving-horizon estimation (chapter 9)."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.gaussian import Gaussian
from ..core.inputs import as_count
from ..core.linalg import Array, ArrayLike
from ..core.problem import Model, Record, check_system
from ..core.results import GaussianEstimate
from ..core.system import NonlinearSystem, System, wrap
from .extended import measurement_update, time_update
from .measurement import Weighing
from .steps import Step, gather
from .window import Window


def moving_horizon_estimator(
    model: Model,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    horizon: int = 10,
    bounds: tuple[ArrayLike, ArrayLike] | None = None,
) -> GaussianEstimate:
    """At each step, fit the latest states to the model and the data, within bounds.

    ``mean`` is the last state of each fit. The other fields are those of an extended Kalman
    filter linearised at these estimates; ``cov`` takes no account of the bounds. The same
    filter's prediction for the window's first step is the arrival cost.

    Parameters
    ----------
    model : NonlinearModel or LinearModel
    prior, y, u
        As for `kalman_filter`.
    horizon : int
        How many steps the window holds.
    bounds : (lower, upper), optional
        Each is a scalar or has one entry per state. Use ``np.inf`` for no bound.

    Examples
    --------
    >>> constant, prior = kf.LinearModel(A=1, C=1, Q=0, R=1), kf.Gaussian(0, 1)
    >>> result = kf.moving_horizon_estimator(constant, prior, [-2, 8], bounds=(0, np.inf))
    >>> result.mean[:, 0].round(4)
    array([0., 2.])
    """
    system, record = check_system(model, prior, y, u)
    horizon, limits = as_count("horizon", horizon), _as_bounds(bounds, system)
    if isinstance(system, NonlinearSystem):
        system.limits = limits
    if not record.runs:
        return gather(_steps(system, prior, record, horizon, limits), record)
    runs = (
        _steps(system, prior, record.run(r), horizon, limits) for r in range(len(record.y))
    )
    return gather(map(_side_by_side, *runs), record)


def _steps(
    system: System, prior: Gaussian, record: Record, horizon: int, limits: Array
) -> Iterator[Step]:
    x, P, path = prior.mean, prior.cov, np.empty((0, system.states))
    predictions: deque[tuple[Array, Array]] = deque(maxlen=horizon)
    for k in range(1, record.steps + 1):
        x_pred, P_pred = time_update(system, x, P, record.input(k), k)
        predictions.append((x_pred, P_pred))
        guess = np.vstack([path, x_pred])[-horizon:]  # the last fit, moved on by one step
        # The *predicted* belief, since the window itself holds that step's measurement.
        window = Window(system, record, k - len(guess) + 1, predictions)
        path = window.fit(guess, limits)
        x = wrap(path[-1], system.state_angles)
        step = measurement_update(system, x_pred, P_pred, *record.reading(k), k, about=x)
        P = step.weighing.cov
        yield step._replace(mean=x)


def _side_by_side(*steps: Step) -> Step:
    x_pred, P_pred, innovation, weighings, x = zip(*steps)
    weighing = Weighing(*map(np.array, zip(*weighings)))
    return Step(
        np.array(x_pred), np.array(P_pred), np.array(innovation), weighing, np.array(x)
    )


def _as_bounds(bounds: Any, system: System) -> Array:
    n = system.states
    try:
        lower, upper = (-np.inf, np.inf) if bounds is None else bounds
        limits = np.array(
            [np.broadcast_to(side, n) for side in (lower, upper)], dtype=float
        )
        if not (limits[0] < limits[1]).all():
            raise ValueError
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds is {bounds!r:.70}; it must be (lower, upper), each a number or {n} of "
            "them, with lower below upper. Use np.inf for no bound."
        ) from None
    if np.isfinite(limits[:, list(system.state_angles)]).any():
        raise ValueError(
            "bounds limits a state that is in state_angles. An angle with limits does not go "
            "round: take it out of state_angles."
        )
    return limits
