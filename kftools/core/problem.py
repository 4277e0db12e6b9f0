"""Check that a model, a belief and a record belong together."""

from typing import NamedTuple

import numpy as np

from .calling import Caller
from .gaussian import Gaussian
from .inputs import as_array, as_count, as_series, as_vector, count
from .linalg import Array, ArrayLike, Mask
from .linear import LinearModel, Matrices
from .memory import check_memory
from .nonlinear import Functions, NonlinearModel
from .system import LinearSystem, NonlinearSystem, System

Model = LinearModel | NonlinearModel
Sized = Matrices | System


class Record(NamedTuple):
    """Measurements (..., T, m) and inputs (..., T, p); the leading axis, if any, is runs."""

    y: Array
    u: Array | None
    seen: Mask
    """Where y is not NaN. It has no runs axis if all runs have the same gaps."""

    @property
    def steps(self) -> int:
        return self.y.shape[-2]

    @property
    def runs(self) -> tuple[int, ...]:
        return self.y.shape[:-2]

    def input(self, k: int) -> Array | None:
        return None if self.u is None else self.u[..., k - 1, :]

    def reading(self, k: int) -> tuple[Array, Mask]:
        return self.y[..., k - 1, :], self.seen[..., k - 1, :]

    def run(self, which: int | list[int]) -> "Record":
        u = self.u[which] if self.u is not None and self.u.ndim == 3 else self.u
        return Record(
            self.y[which], u, self.seen[which] if self.seen.ndim == 3 else self.seen
        )


def check_model(model: object, *kinds: type) -> None:
    kinds = kinds or (LinearModel,)
    if not isinstance(model, kinds):
        expected = " or a ".join(f"kf.{kind.__name__}" for kind in kinds)
        raise ValueError(f"model is a {type(model).__name__}; it must be a {expected}.")


def check_constant(model: Matrices, purpose: str) -> None:
    if model.steps is not None:
        raise ValueError(f"model changes with time, but {purpose} needs constant matrices.")


def check_belief(name: str, belief: object, model: Sized | None = None) -> None:
    if not isinstance(belief, Gaussian):
        raise ValueError(
            f"{name} is a {type(belief).__name__}; it must be a kf.Gaussian(mean, cov)."
        )
    if model is not None and len(belief.mean) != model.states:
        raise ValueError(
            f"{name} has {count(len(belief.mean), 'state')}, but the model has {model.states}."
        )


def system_of(
    model: Matrices | Functions,
    name: str,
    belief: Gaussian,
    sensors: int,
    inputs: int,
    *kinds: type,
) -> System:
    """The view of a model that fits a belief. Only a nonlinear model needs the other sizes."""
    check_model(model, *(kinds or (NonlinearModel, LinearModel)))
    if isinstance(model, Matrices):
        check_belief(name, belief, model)
        return LinearSystem(model)
    check_belief(name, belief)
    return NonlinearSystem(model, len(belief.mean), sensors, inputs)


def sensors_of(model: Functions, x: Array, k: int) -> int:
    """How many sensors there are, when there is no y to tell."""
    if model.R.ndim:
        return model.R.shape[-1]
    with np.errstate(all="ignore"):
        return len(Caller("h", model.h, None, model.vectorized)(x, k))


def width(series: Array | None) -> int:
    return 0 if series is None else series.shape[-1] if series.ndim > 1 else 1


def check_step(model: Sized, k: object) -> int:
    k = as_count("k", k)
    if model.steps is not None and k > model.steps:
        raise ValueError(
            f"k is {k}, but the model's matrices cover steps 1 to {model.steps}."
        )
    return k


def check_length(model: Sized, steps: int, given: str) -> None:
    if model.steps not in (None, steps):
        raise ValueError(
            f"{given}, but the model's time-varying matrices cover {model.steps}; "
            "there must be one matrix per step."
        )


def _expected_input(model: Sized, u: ArrayLike | None) -> Array | None:
    if u is None and model.inputs:
        raise ValueError(
            "u is missing, but the model has a B; pass u, or u=0 for no input."
        )
    if u is not None and not model.inputs:
        raise ValueError("u was given, but the model has no B to apply it through.")
    if u is None:
        return None
    return as_array("u", u)


def one_input(model: Sized, u: ArrayLike | None) -> Array | None:
    """The input for a single step, shape (p,)."""
    u = _expected_input(model, u)
    if u is None:
        return None
    return as_vector("u", u, model.inputs) if u.ndim else np.full(model.inputs, u)


def all_inputs(
    model: Sized, u: ArrayLike | None, steps: int, runs: tuple[int, ...]
) -> Array | None:
    """The inputs as (T, p) or (runs, T, p). A scalar is held at every step."""
    u = _expected_input(model, u)
    if u is None:
        return None
    if u.ndim == 0:
        return np.broadcast_to(u, (steps, model.inputs))
    u = as_series("u", u, model.inputs, "input")
    if u.shape[-2] != steps:
        raise ValueError(
            f"u has {count(u.shape[-2], 'row')}; it must have {steps}, one per step."
        )
    if u.ndim == 3 and u.shape[:1] != runs:
        expected = (
            f"there are {runs[0]}" if runs else "there is one record, with no runs axis"
        )
        raise ValueError(f"u holds {count(len(u), 'run')}, but {expected}.")
    return u


def check_problem(
    model: LinearModel, prior: Gaussian, y: ArrayLike, u: ArrayLike | None
) -> Record:
    """Check the four arguments of an estimator that needs a linear model."""
    return check_system(model, prior, y, u, LinearModel)[1]


def check_system(
    model: Matrices | Functions,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None,
    *kinds: type,
) -> tuple[System, Record]:
    """Check the four arguments that every estimator takes."""
    y, u = as_array("y", y, missing=True), None if u is None else as_array("u", u)
    system = system_of(model, "prior", prior, width(y), width(u), *kinds)
    return system, _record(system, y, u)


def _record(model: System, y: Array, u: Array | None) -> Record:
    y = as_series("y", y, model.sensors, "sensor")
    steps = y.shape[-2]
    check_length(model, steps, f"y has {count(steps, 'row')}")
    seen = ~np.isnan(y)
    if y.ndim == 3 and (seen == seen[0]).all():
        seen = seen[0]
    n, m = model.states, model.sensors
    vectors, matrices = y.size // m * 4 * (n + m), seen.size // m * 3 * (n + m) ** 2
    check_memory(
        f"Estimating {count(n, 'state')} from y of shape {y.shape}", vectors + matrices
    )
    return Record(y, all_inputs(model, u, steps, y.shape[:-2]), seen)
