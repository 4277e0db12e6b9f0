"""Check that a model, a belief and a record belong together."""

from typing import NamedTuple

import numpy as np

from .gaussian import Gaussian
from .inputs import as_array, as_count, as_series, as_vector, count
from .linalg import Array, ArrayLike, Mask
from .linear import LinearModel, Matrices
from .memory import check_memory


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


def check_model(model: object, *kinds: type) -> None:
    kinds = kinds or (LinearModel,)
    if not isinstance(model, kinds):
        expected = " or a ".join(f"kf.{kind.__name__}" for kind in kinds)
        raise ValueError(f"model is a {type(model).__name__}; it must be a {expected}.")


def check_constant(model: Matrices, purpose: str) -> None:
    if model.steps is not None:
        raise ValueError(f"model changes with time, but {purpose} needs constant matrices.")


def check_belief(name: str, belief: object, model: Matrices) -> None:
    if not isinstance(belief, Gaussian):
        raise ValueError(
            f"{name} is a {type(belief).__name__}; it must be a kf.Gaussian(mean, cov)."
        )
    if len(belief.mean) != model.states:
        raise ValueError(
            f"{name} has {count(len(belief.mean), 'state')}, but the model has {model.states}."
        )


def check_step(model: Matrices, k: object) -> int:
    k = as_count("k", k)
    if model.steps is not None and k > model.steps:
        raise ValueError(
            f"k is {k}, but the model's matrices cover steps 1 to {model.steps}."
        )
    return k


def check_length(model: Matrices, steps: int, given: str) -> None:
    if model.steps not in (None, steps):
        raise ValueError(
            f"{given}, but the model's time-varying matrices cover {model.steps}; "
            "there must be one matrix per step."
        )


def _expected_input(model: Matrices, u: ArrayLike | None) -> Array | None:
    if u is None and model.inputs:
        raise ValueError(
            "u is missing, but the model has a B; pass u, or u=0 for no input."
        )
    if u is not None and not model.inputs:
        raise ValueError("u was given, but the model has no B to apply it through.")
    if u is None:
        return None
    return as_array("u", u)


def one_input(model: Matrices, u: ArrayLike | None) -> Array | None:
    """The input for a single step, shape (p,)."""
    u = _expected_input(model, u)
    if u is None:
        return None
    return as_vector("u", u, model.inputs) if u.ndim else np.full(model.inputs, u)


def all_inputs(
    model: Matrices, u: ArrayLike | None, steps: int, runs: tuple[int, ...]
) -> Array | None:
    """The inputs as (T, p) or (runs, T, p). A scalar is held at every step."""
    u = _expected_input(model, u)
    if u is None:
        return None
    if u.ndim == 0:
        return np.broadcast_to(u, (steps, model.inputs))
    u = as_series("u", u, model.inputs, "input", missing=False)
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
    model: Matrices, prior: Gaussian, y: ArrayLike, u: ArrayLike | None, *kinds: type
) -> Record:
    """Check the four arguments that every estimator takes."""
    check_model(model, *kinds)
    check_belief("prior", prior, model)
    y = as_series("y", y, model.sensors, "sensor", missing=True)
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
