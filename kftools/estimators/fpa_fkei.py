"""Prohmann's particle filter with inserted Kalman estimates (chapter 11)."""

import numpy as np
from numpy.random import Generator

from ..core.gaussian import Gaussian
from ..core.inputs import as_choice, as_count, as_rng
from ..core.linalg import Array, ArrayLike, diagonal, eigen_root
from ..core.linear import at
from ..core.problem import Model, Record, check_system
from ..core.results import ParticleEstimate
from ..core.system import System, wrap
from .cloud import Logbook, moments, noise, redraw, scatter
from .extended import measurement_update, time_update
from .likelihood import Likelihood, LogLikelihood, normalize
from .resampling import SCHEMES
from .unscented import Rule, unscented_step


@np.errstate(over="ignore", invalid="ignore")
def fpa_fkei(
    model: Model,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    particles: int = 100,
    iterations: int = 2,
    rng: int | Generator | None = None,
    helper: str = "iterated",
    resampling: str = "multinomial",
    log_likelihood: LogLikelihood | None = None,
    keep_particles: bool = False,
) -> ParticleEstimate:
    """A bootstrap filter whose two lightest particles give way to Kalman estimates.

    At each step an EKF and an iterated EKF start from the cloud's mean and covariance. Their
    estimates join the cloud, weighted by their likelihood alone: one estimate if the two agree,
    as they do for a linear sensor, and none if there is no reading. That weighting makes this a
    heuristic, not an exact importance sampler. It resamples at every step, and ``cov`` is that
    of the resampled cloud. ``log_likelihood`` is taken before the insertion.

    Parameters
    ----------
    model, prior, y, u, rng, resampling, log_likelihood, keep_particles
        As for `particle_filter`. The Kalman estimates use R, even beside a `log_likelihood`.
    particles : int
        At least three.
    iterations : int
        Gauss–Newton steps in the iterated EKF. More can do harm if the belief has several
        peaks, since the estimate then fits the reading well on a wrong one.
    helper : "iterated" or "unscented"
        What makes the second estimate. The UKF has ``kappa = max(3 - n, 0)``.

    Examples
    --------
    >>> result = kf.fpa_fkei(kf.systems.growth(), kf.Gaussian(8, 0.1), [5.0, 0.1], rng=1)
    >>> result.mean[0].round()
    array([10.])
    """
    system, record = check_system(model, prior, y, u)
    likelihood, rng = Likelihood(system, record, log_likelihood), as_rng(rng)
    scheme = SCHEMES[as_choice("resampling", resampling, SCHEMES)]
    unscented = as_choice("helper", helper, ("iterated", "unscented")) == "unscented"
    iterations, N = (
        as_count("iterations", iterations),
        as_count("particles", particles, least=3),
    )
    angles, roots = system.state_angles, eigen_root(system.process_cov)

    x = scatter(system, prior, record, N, keep_particles, rng)
    mean = moments(x, np.full(x.shape[:2], 1 / N), angles)[0]
    cov, logbook = _spread(x, mean, angles), Logbook(record, keep_particles)
    for k in range(1, record.steps + 1):
        x = wrap(
            system.f(x, record.input(k), k) + noise(at(roots, k), x.shape[:2], rng), angles
        )
        log_weights = likelihood(x, k)
        evidence = np.logaddexp.reduce(log_weights, axis=-1) - np.log(N)

        guests, wanted = _estimates(system, record, mean, cov, k, iterations, unscented)
        runs, which = np.nonzero(wanted)
        places = np.argpartition(log_weights, 1)[runs, which]  # the lightest, then the next
        x[runs, places] = guests[wanted]
        log_weights[runs, places] = likelihood(guests, k)[wanted]

        weights, _ = normalize(log_weights, k)
        mean, fresh = moments(x, weights, angles)[0], redraw(x, weights, scheme, rng)
        cov = _spread(fresh, mean, angles)
        logbook.store(k, mean, cov, evidence, x, weights)
        x = fresh
    return logbook.result()


def _estimates(
    system: System,
    record: Record,
    mean: Array,
    cov: Array,
    k: int,
    iterations: int,
    unscented: bool,
) -> tuple[Array, Array]:
    """The two Kalman estimates for each run, (runs, 2, n), and which of them to insert."""
    (y, seen), n = record.reading(k), system.states
    x, P = time_update(system, mean, cov, record.input(k), k)
    first = second = measurement_update(system, x, P, y, seen, k).mean
    if unscented:
        second = unscented_step(
            system, mean, cov, record, k, Rule.scaled(n, kappa=max(3 - n, 0))
        ).mean
    elif iterations > 1:
        second = measurement_update(
            system, x, P, y, seen, k, iterations - 1, about=first
        ).mean
    gap = abs(wrap(second - first, system.state_angles))
    differ = (gap > 1e-6 * (np.sqrt(diagonal(P)) + abs(first - x))).any(axis=-1)
    wanted = np.stack([np.ones_like(differ), differ], axis=1) & seen.any(
        axis=-1, keepdims=True
    )
    return np.stack([first, second], axis=1), wanted


def _spread(x: Array, mean: Array, angles: tuple[int, ...]) -> Array:
    offsets = wrap(x - mean[:, None], angles)
    return offsets.mT @ offsets / (x.shape[1] - 1)
