"""Draw states and measurements from a model."""

import math
from dataclasses import dataclass

import numpy as np

from .gaussian import Gaussian
from .inputs import as_count, as_rng, as_vector
from .linalg import Array, ArrayLike, apply, eigen_root
from .linear import LinearModel, transition
from .memory import check_memory
from .problem import all_inputs, check_belief, check_length, check_model
from .results import check_finite


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What `simulate` returns. With several runs, each array gains a leading axis.

    Attributes
    ----------
    x : (T, n)
        The true states x₁ … x_T.
    y : (T, m)
        Their measurements, row for row.
    """

    x: Array
    y: Array

    def __repr__(self) -> str:
        return f"Simulation(x: {self.x.shape}, y: {self.y.shape})"


def simulate(
    model: LinearModel,
    x0: ArrayLike | Gaussian,
    steps: int,
    u: ArrayLike | None = None,
    *,
    runs: int | None = None,
    rng: int | np.random.Generator | None = None,
) -> Simulation:
    """Run a model forward with random noise.

    Parameters
    ----------
    model : LinearModel
    x0 : (n,) or Gaussian
        The state before the first step. From a `Gaussian`, each run draws its own.
    steps : int
    u : scalar, (T,), (T, p) or (runs, T, p), optional
    runs : int, optional
        Simulate this many independent runs at once.
    rng : int or numpy.random.Generator, optional
        The only source of randomness.

    Examples
    --------
    >>> kf.simulate(kf.systems.car(), [0, 0], 300, u=2000, runs=50, rng=1)
    Simulation(x: (50, 300, 2), y: (50, 300, 1))
    """
    check_model(model)
    steps = as_count("steps", steps)
    check_length(model, steps, f"steps is {steps}")
    lead = () if runs is None else (as_count("runs", runs),)
    shape = (*lead, steps, model.states + model.sensors)
    check_memory(f"A simulation of shape {shape}", 3 * math.prod(shape))
    u = all_inputs(model, u, steps, lead)
    generator = as_rng(rng)

    def noise(cov: Array, *shape: int) -> Array:
        return apply(eigen_root(cov), generator.standard_normal((*shape, cov.shape[-1])))

    if isinstance(x0, Gaussian):
        check_belief("x0", x0, model)
        state = x0.mean + noise(x0.cov, *lead)
    else:
        state = as_vector("x0", x0, model.states)
    w, v = noise(model.Q, *lead, steps), noise(model.R, *lead, steps)
    if model.G is not None:
        w = apply(model.G, w)

    x = np.empty_like(w)
    with np.errstate(over="ignore", invalid="ignore"):
        for i in range(steps):
            push = None if u is None else u[..., i, :]
            state = x[..., i, :] = transition(model, state, push, i + 1) + w[..., i, :]
        y = apply(model.C, x) + v
    finite = np.isfinite(x).all(axis=-1) & np.isfinite(y).all(axis=-1)
    first = int(finite.reshape(-1, steps).all(axis=0).argmin())
    check_finite("The simulation", first + 1, x[..., first, :], y[..., first, :])
    return Simulation(x, y)
