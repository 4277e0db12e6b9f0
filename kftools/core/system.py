"""One view of a linear or a nonlinear model, for the estimators that take either.

States lie along the last axis. Runs, if there are any, are the first.
"""

from collections.abc import Callable

import numpy as np

from .calling import Caller
from .inputs import as_covariance, count
from .linalg import Array, diagonal
from .linear import Matrices, at, transition
from .nonlinear import Functions
from .results import DivergenceError


def wrap(values: Array, angles: tuple[int, ...]) -> Array:
    """Bring the entries that are angles between −π and π."""
    if not angles:
        return values
    values, which = values.copy(), list(angles)
    values[..., which] -= 2 * np.pi * np.round(values[..., which] / (2 * np.pi))
    return values


class LinearSystem:
    state_angles: tuple[int, ...] = ()
    measurement_angles: tuple[int, ...] = ()

    def __init__(self, model: Matrices) -> None:
        self.model, self.steps = model, model.steps
        self.states, self.sensors, self.inputs = model.states, model.sensors, model.inputs
        self.process_cov, self.R = model.process_cov, model.R

    def f(self, x: Array, u: Array | None, k: int, t: float | None = None) -> Array:
        if u is not None and 1 < u.ndim < x.ndim:
            u = u[:, None]
        return transition(self.model, x, u, k)

    def h(self, x: Array, k: int, t: float | None = None) -> Array:
        return x @ at(self.model.C, k).T

    def A(
        self, x: Array, P: Array, u: Array | None, k: int, t: float | None = None
    ) -> Array:
        return at(self.model.A, k)

    def C(self, x: Array, P: Array, k: int, t: float | None = None) -> Array:
        return at(self.model.C, k)


class NonlinearSystem:
    """A nonlinear model, with the sizes that it learns from a prior and a record.

    A and C are the Jacobians at x; P only scales their differences. A continuous model's
    functions are given the time t in place of k.
    """

    limits: Array | None = None
    """Lower and upper bounds on the states, which differences must not cross."""

    def __init__(self, model: Functions, states: int, sensors: int, inputs: int) -> None:
        n, m = states, model.R.shape[-1] if model.R.ndim else sensors
        self.states, self.sensors, self.inputs = n, m, inputs
        reason = f"the belief has {count(n, 'state')}"
        self.process_cov = as_covariance("Q", model.Q, n, reason, "state")
        self.R = model.R if model.R.ndim else model.R * np.eye(m)
        self.steps = next((len(M) for M in (model.Q, model.R) if M.ndim == 3), None)
        self.state_angles, self.measurement_angles = (
            model.state_angles,
            model.measurement_angles,
        )
        for name, size in [("state_angles", n), ("measurement_angles", m)]:
            if size and max(getattr(model, name), default=0) >= size:
                raise ValueError(
                    f"{name} is {getattr(model, name)}, but positions run from 0 to {size - 1}."
                )
        shapes = {"f": (n,), "h": (m,), "f_jacobian": (n, n), "h_jacobian": (m, n)}
        self.callers = {
            name: Caller(name, getattr(model, name), shape, model.vectorized)
            for name, shape in shapes.items()
            if getattr(model, name) is not None
        }

    def f(self, x: Array, u: Array | None, k: int, t: float | None = None) -> Array:
        return self._call("f", x, k, t, u)

    def h(self, x: Array, k: int, t: float | None = None) -> Array:
        return self._call("h", x, k, t)

    def A(
        self, x: Array, P: Array, u: Array | None, k: int, t: float | None = None
    ) -> Array:
        if "f_jacobian" in self.callers:
            return self._call("f_jacobian", x, k, t, u)
        if u is not None and u.ndim > x.ndim:
            x = np.broadcast_to(x, (len(u), self.states))
        return differences(
            lambda z: self.f(z, u, k, t), x, _steps(x, P), self.state_angles, self.limits
        )

    def C(self, x: Array, P: Array, k: int, t: float | None = None) -> Array:
        if "h_jacobian" in self.callers:
            return self._call("h_jacobian", x, k, t)
        return differences(
            lambda z: self.h(z, k, t), x, _steps(x, P), self.measurement_angles, self.limits
        )

    def _call(
        self, name: str, x: Array, k: int, t: float | None, *u: Array | None
    ) -> Array:
        values = self.callers[name](x, k if t is None else t, *u)
        if not np.isfinite(
            values
        ).all():  # or a NaN from h would pass for a missing reading
            raise DivergenceError(
                f"{name} stopped being finite at step {k}. The estimate may have run away, or "
                "strayed to where the function is not defined."
            )
        return values


System = LinearSystem | NonlinearSystem


def differences(
    function: Callable[[Array], Array],
    x: Array,
    steps: Array,
    angles: tuple[int, ...],
    limits: Array | None = None,
) -> Array:
    """The Jacobian by central differences. A step of zero gives a column of zeros."""
    n, shifts = x.shape[-1], steps[..., None] * np.eye(x.shape[-1])
    points = x[..., None, :] + np.concatenate([shifts, -shifts], axis=-2)
    if limits is not None:
        centre = x[..., None, :]
        points = points.clip(np.minimum(limits[0], centre), np.maximum(limits[1], centre))
    widths = diagonal(points[..., :n, :] - points[..., n:, :])  # as they were rounded
    values = function(points)
    change = wrap(values[..., :n, :] - values[..., n:, :], angles)
    return (change / np.where(widths > 0, widths, np.inf)[..., None]).mT


def _steps(x: Array, P: Array) -> Array:
    """Steps in the states' own units, small beside the spread but clear of the rounding."""
    std = np.sqrt(abs(diagonal(P)))
    return np.maximum(np.clip(6e-6 * abs(x), 1e-6 * std, 1e-2 * std), 1e-10 * abs(x))
