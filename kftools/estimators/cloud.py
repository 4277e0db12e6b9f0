"""What every particle filter does with its particles, an array of shape (runs, N, n)."""

import math

import numpy as np
from numpy.random import Generator

from ..core.gaussian import Gaussian
from ..core.inputs import as_count
from ..core.linalg import Array, eigen_root, symmetric
from ..core.memory import check_memory
from ..core.problem import Record
from ..core.results import History, ParticleEstimate, check_finite
from ..core.system import System, wrap
from .resampling import Scheme


def scatter(
    system: System,
    prior: Gaussian,
    record: Record,
    particles: int,
    keep: bool,
    rng: Generator,
) -> Array:
    """The first particles, drawn from the prior."""
    shape = math.prod(record.runs), as_count("particles", particles)
    each = 8 * (system.states + system.sensors + 1) + keep * record.steps * (
        system.states + 1
    )
    check_memory(
        f"Filtering with {shape[0]} × {shape[1]} particles", math.prod(shape) * each
    )
    return prior.mean + noise(eigen_root(prior.cov), shape, rng)


def noise(root: Array, shape: tuple[int, ...], rng: Generator) -> Array:
    z = rng.standard_normal((*shape, root.shape[-1]))
    return z * root if root.shape[-1] == 1 else z @ root.mT


def moments(x: Array, weights: Array, angles: tuple[int, ...]) -> tuple[Array, Array]:
    """Weighted mean and covariance. An angle's mean is the direction of the mean vector."""
    mean = (weights[:, None] @ x)[:, 0]
    if angles:
        mean[:, list(angles)] = np.angle(
            weights[:, None] @ np.exp(1j * x[..., list(angles)])
        )[:, 0]
    offsets = wrap(x - mean[:, None], angles)
    return mean, symmetric((weights[..., None] * offsets).mT @ offsets)


def effective_size(weights: Array) -> Array:
    return 1 / np.einsum("ri,ri->r", weights, weights)


def redraw(x: Array, weights: Array, scheme: Scheme, rng: Generator) -> Array:
    copies = scheme(weights, rng).ravel()
    return np.repeat(x.reshape(len(copies), -1), copies, axis=0).reshape(x.shape)


class Logbook:
    """Collects the steps of a particle filter into its result."""

    def __init__(self, record: Record, keep: bool) -> None:
        self.runs, self.keep = record.runs, keep
        self.history = History(record.runs or (1,), record.steps, ranks=(1, 2, 0, 2, 1))
        self.log_likelihood = np.zeros(record.runs or (1,))

    def store(
        self, k: int, mean: Array, cov: Array, evidence: Array, x: Array, weights: Array
    ) -> None:
        check_finite("The filter", k, mean, cov)
        self.log_likelihood += evidence
        self.history.store(
            k, mean, cov, effective_size(weights), *((x, weights) if self.keep else ())
        )

    def result(self) -> ParticleEstimate:
        mean, cov, size, *kept = (a if self.runs else a[0] for a in self.history.arrays())
        total = self.log_likelihood if self.runs else float(self.log_likelihood[0])
        return ParticleEstimate(mean, cov, total, size, *kept)
