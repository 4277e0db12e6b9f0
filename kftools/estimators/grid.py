"""The Bayes recursion by brute force, for models with one state (chapter 10)."""

import math

import numpy as np

from ..core.gaussian import Gaussian
from ..core.inputs import as_vector, count
from ..core.linalg import Array, ArrayLike
from ..core.linear import at
from ..core.memory import check_memory
from ..core.problem import Model, check_system
from ..core.results import GridEstimate, History
from ..core.system import wrap
from .cloud import moments
from .likelihood import Likelihood, LogLikelihood, normalize


@np.errstate(divide="ignore", over="ignore")
def grid_filter(
    model: Model,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    grid: ArrayLike,
    log_likelihood: LogLikelihood | None = None,
) -> GridEstimate:
    """The whole density of a single state, exact but for the spacing of the grid.

    Parameters
    ----------
    model, prior, y, u, log_likelihood
        As for `particle_filter`, with one state, and positive variances in Q and the prior.
    grid : (points,)
        Rising values, evenly spaced or not. They must cover wherever the state may go, and be
        closer than the process noise and the likelihood are wide. Halve the spacing to check.

    Examples
    --------
    >>> walk, grid = kf.LinearModel(A=1, C=1, Q=1, R=2), np.linspace(-12, 12, 200)
    >>> kf.grid_filter(walk, kf.Gaussian(0, 1), [4], grid=grid).mean.round(6)
    array([[2.]])
    """
    system, record = check_system(model, prior, y, u)
    likelihood, points = Likelihood(system, record, log_likelihood), as_vector("grid", grid)
    if system.states != 1:
        raise ValueError(
            f"model has {count(system.states, 'state')}; a grid filter takes one."
        )
    if len(points) < 3 or (np.diff(points) <= 0).any():
        raise ValueError(f"grid is {grid!r:.70}; it must be three or more rising values.")
    if not (system.process_cov.all() and prior.cov.all()):
        raise ValueError("Q and the prior must have positive variances, to have densities.")
    runs, size, angles = math.prod(record.runs), len(points), system.state_angles
    check_memory(f"A grid of {size} points", size * (4 * size + runs * (record.steps + 8)))
    x, widths = points[:, None], np.gradient(points)

    def spread(mass: Array, centres: Array, variance: float, k: int) -> Array:
        """Move each point's probability to a Gaussian about its centre."""
        gaps = wrap((points - centres)[..., None], angles)[..., 0]
        mass = (
            mass
            @ np.exp(-(gaps**2) / (2 * variance))
            * widths
            / np.sqrt(2 * np.pi * variance)
        )
        worst = mass.sum(axis=-1).flat[abs(mass.sum(axis=-1) - 1).argmax()]
        if abs(worst - 1) > 0.01:
            raise ValueError(
                f"At step {k} the probability on the grid adds up to {worst:.3g}, not 1. "
                "Make the grid wider or finer."
            )
        return mass

    mass = spread(np.ones((runs, 1)), prior.mean[:, None], prior.cov.item(), 0)
    everywhere, total = np.broadcast_to(x, (runs, size, 1)), np.zeros(runs)
    history = History((runs,), record.steps, ranks=(1, 2, 1))
    for k in range(1, record.steps + 1):
        push, Q = record.input(k), at(system.process_cov, k).item()
        if push is None or push.ndim == 1:
            mass = spread(mass, system.f(x, push, k), Q, k)
        else:
            mass = np.array(
                [spread(p, system.f(x, own, k), Q, k) for p, own in zip(mass, push)]
            )
        mass, evidence = normalize(np.log(mass) + likelihood(everywhere, k), k)
        if not angles and mass[:, [0, -1]].max() > 1e-3:
            raise ValueError(
                f"At step {k} the belief reaches the end of the grid. Make it wider."
            )
        total += evidence
        history.store(k, *moments(everywhere, mass, angles), mass / widths)
    mean, cov, density = (array if record.runs else array[0] for array in history.arrays())
    return GridEstimate(mean, cov, total if record.runs else float(total[0]), density)
