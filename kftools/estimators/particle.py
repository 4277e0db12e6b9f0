"""The particle filter, bootstrap or guided (chapters 10 and 11)."""

import numpy as np
from numpy.random import Generator

from ..core.gaussian import Gaussian
from ..core.inputs import as_choice, as_fraction, as_rng
from ..core.linalg import Array, ArrayLike, apply, diagonal, eigen_root
from ..core.linear import at
from ..core.problem import Model, Record, check_system
from ..core.results import ParticleEstimate
from ..core.system import System, wrap
from .cloud import Logbook, effective_size, moments, noise, redraw, scatter
from .likelihood import Likelihood, LogLikelihood, normalize
from .measurement import correct, weigh
from .resampling import SCHEMES


@np.errstate(over="ignore", invalid="ignore")
def particle_filter(
    model: Model,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    particles: int = 1000,
    rng: int | Generator | None = None,
    resampling: str = "systematic",
    threshold: float = 0.5,
    proposal: str = "bootstrap",
    regularization: float = 0.0,
    log_likelihood: LogLikelihood | None = None,
    keep_particles: bool = False,
) -> ParticleEstimate:
    """Represent the belief by weighted samples, whatever its shape.

    Parameters
    ----------
    model : NonlinearModel or LinearModel
        Give a nonlinear one ``vectorized=True`` if you can; it is called for every particle.
    prior, y, u
        As for `kalman_filter`.
    particles : int
    rng : int or numpy.random.Generator, optional
    resampling : "systematic", "stratified", "residual" or "multinomial"
    threshold : float
        Resample when the effective sample size is at most this fraction of the particles.
        Zero never resamples, and one always does.
    proposal : "bootstrap" or "guided"
        Move the particles by the model alone, or also towards the new reading by an extended
        Kalman update of each. Either way they are weighted correctly.
    regularization : float
        From 0 to 1. After resampling, add noise of this fraction of the cloud's spread, and
        shrink the cloud so that its covariance is unchanged.
    log_likelihood : callable, optional
        ``log_likelihood(y, expected)``, in place of the Gaussian of covariance R. Both
        arguments are (many, m): the reading, and h of each particle. It returns the log
        density of each entry, and missing sensors are then skipped; or of each whole row.
    keep_particles : bool
        Also return every step's particles and weights.

    Examples
    --------
    >>> constant = kf.LinearModel(A=1, C=1, Q=0, R=1)
    >>> kf.particle_filter(constant, kf.Gaussian(0, 1), [2], particles=10**5, rng=1).mean.round(1)
    array([[1.]])
    """
    system, record = check_system(model, prior, y, u)
    likelihood, rng = Likelihood(system, record, log_likelihood), as_rng(rng)
    scheme = SCHEMES[as_choice("resampling", resampling, SCHEMES)]
    guided = as_choice("proposal", proposal, ("bootstrap", "guided")) == "guided"
    threshold, blur = (
        as_fraction("threshold", threshold),
        as_fraction("regularization", regularization),
    )
    angles, roots = system.state_angles, eigen_root(system.process_cov)

    x = scatter(system, prior, record, particles, keep_particles, rng)
    log_weights = np.full(x.shape[:2], -np.log(particles))
    logbook = Logbook(record, keep_particles)
    for k in range(1, record.steps + 1):
        x = system.f(x, record.input(k), k)
        if guided:
            x, correction = _guide(system, record, x, at(roots, k), k, rng)
            log_weights += correction
        else:
            x = x + noise(at(roots, k), x.shape[:2], rng)
        x = wrap(x, angles)
        log_weights += likelihood(x, k)
        weights, evidence = normalize(log_weights, k)
        log_weights -= evidence[:, None]
        mean, cov = moments(x, weights, angles)
        logbook.store(k, mean, cov, evidence, x, weights)

        due = effective_size(weights) <= (
            np.inf if threshold == 1 else threshold * particles
        )
        if due.any():
            runs = slice(None) if due.all() else due  # a slice saves a copy
            fresh = redraw(x[runs], weights[runs], scheme, rng)
            if blur:
                fresh -= (1 - np.sqrt(1 - blur**2)) * wrap(fresh - mean[runs, None], angles)
                fresh += blur * noise(eigen_root(cov[runs]), fresh.shape[:2], rng)
            x[runs], log_weights[runs] = fresh, -np.log(particles)
    return logbook.result()


def _guide(
    system: System, record: Record, centres: Array, F: Array, k: int, rng: Generator
) -> tuple[Array, Array]:
    """Draw each particle's noise given the reading; also log(transition / proposal).

    The noise is written F z with z ~ N(0, I), so that both densities exist if Q is singular.
    """
    y, seen = (array[..., None, :] for array in record.reading(k))
    C = system.C(centres, at(system.process_cov, k), k)
    if C.ndim > 2 and (C[0, 0] == C).all():
        C = C[0, 0]  # a linear sensor needs one update, not one for each particle
    weighing = weigh(
        np.eye(len(F)), C @ F, at(system.R, k), seen[0] if seen.ndim == 2 else seen, k
    )
    innovation = wrap(y - system.h(centres, k), system.measurement_angles)
    spread, draws = np.linalg.cholesky(weighing.cov), rng.standard_normal(centres.shape)
    z = correct(apply(spread, draws), weighing.gain, innovation)
    correction = ((draws**2 - z**2) / 2 + np.log(diagonal(spread))).sum(axis=-1)
    return centres + z @ F.T, correction
