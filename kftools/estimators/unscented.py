"""The unscented Kalman filter (chapter 8)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.gaussian import Gaussian
from ..core.inputs import as_number, as_positive
from ..core.linalg import Array, ArrayLike, correlation, diagonal, root, symmetric
from ..core.linear import at
from ..core.problem import Model, Record, check_system
from ..core.results import DivergenceError, GaussianEstimate, check_finite
from ..core.system import System, wrap
from .measurement import correct, weigh_spread
from .steps import Step, gather


class Rule(NamedTuple):
    reach: float
    """How many standard deviations the sigma points lie from the centre."""
    shift_weight: float
    """How much the shift of the mean adds to the covariance."""

    @classmethod
    def scaled(cls, n: int, alpha: float = 1, beta: float = 0, kappa: float = 0) -> "Rule":
        return cls(alpha * (n + kappa) ** 0.5, beta + alpha**2 * kappa / n)


def unscented_kalman_filter(
    model: Model,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    alpha: float = 1.0,
    beta: float = 0.0,
    kappa: float = 0.0,
) -> GaussianEstimate:
    """The Kalman filter with means and covariances taken from sigma points.

    Parameters
    ----------
    model : NonlinearModel or LinearModel
        Its Jacobians are not used.
    prior, y, u
        As for `kalman_filter`.
    alpha, beta, kappa : float
        The scaled points lie ``alpha * sqrt(n + kappa)`` standard deviations from the mean.
        The defaults give 2n points of equal weight, the cubature rule. Covariances are sure
        to stay positive semidefinite if ``beta + alpha**2 * kappa / n`` is not negative.

    Examples
    --------
    >>> square = kf.NonlinearModel(f=lambda x, u, k: x**2, h=lambda x, k: x, Q=0, R=1)
    >>> kf.unscented_kalman_filter(square, kf.Gaussian(0, 1), [np.nan], kappa=2).cov
    array([[[2.]]])
    """
    system, record = check_system(model, prior, y, u)
    n, kappa = system.states, as_number("kappa", kappa)
    if n + kappa <= 0:
        raise ValueError(
            f"kappa is {kappa:g}; it must be above minus the states' number, {-n}."
        )
    rule = Rule.scaled(n, as_positive("alpha", alpha), as_number("beta", beta), kappa)
    return gather(_steps(system, prior, record, rule), record)


def _steps(system: System, prior: Gaussian, record: Record, rule: Rule) -> Iterator[Step]:
    x, P = np.broadcast_to(prior.mean, (*record.runs, system.states)), prior.cov
    for k in range(1, record.steps + 1):
        step = unscented_step(system, x, P, record, k, rule)
        x, P = step.mean, step.weighing.cov
        yield step


def unscented_step(
    system: System, x: Array, P: Array, record: Record, k: int, rule: Rule
) -> Step:
    angles, offsets = system.state_angles, _offsets(root(P), rule)
    images = system.f(x[..., None, :] + offsets, record.input(k), k)
    moves = images - images[..., :1, :]
    if angles:  # the points stay as far apart as they set out, even if over half a turn
        moves = offsets + wrap(moves - offsets, angles)
    shift, AF, rest = _moments(moves, rule)
    x = wrap(images[..., 0, :] + shift, angles)
    P = _checked(symmetric(AF @ AF.mT + rest + at(system.process_cov, k)), rule, k)
    check_finite("The filter", k, x, P)

    (y, seen), F, angles = record.reading(k), root(P), system.measurement_angles
    images = system.h(x[..., None, :] + _offsets(F, rule), k)
    shift, CF, rest = _moments(wrap(images - images[..., :1, :], angles), rule)
    innovation = wrap(y - images[..., 0, :] - shift, angles)
    # What a straight line through the points cannot explain counts as more sensor noise.
    weighing = weigh_spread(F, CF, _checked(at(system.R, k) + rest, rule, k), seen, k)
    mean = wrap(correct(x, weighing.gain, innovation), system.state_angles)
    return Step(x, P, innovation, weighing, mean)


def _offsets(F: Array, rule: Rule) -> Array:
    """The centre, then n points on one side and n on the other, one in each row."""
    return rule.reach * np.concatenate([0 * F.mT[..., :1, :], F.mT, -F.mT], axis=-2)


def _moments(moves: Array, rule: Rule) -> tuple[Array, Array, Array]:
    """From the images less the centre's: the mean's shift, the slope times F, and the rest.

    The covariance is slope slopeᵀ + rest. It equals the usual weighted sum, but has no large
    weights of opposite sign to cancel when alpha is small.
    """
    plus, minus = np.split(moves[..., 1:, :], 2, axis=-2)
    slope, bend = (plus - minus) / (2 * rule.reach), (plus + minus) / (2 * rule.reach)
    shift = bend.sum(axis=-2, keepdims=True) / rule.reach
    bend = bend - bend.mean(axis=-2, keepdims=True)
    return shift[..., 0, :], slope.mT, bend.mT @ bend + rule.shift_weight * shift.mT @ shift


def _checked(cov: Array, rule: Rule, k: int) -> Array:
    if rule.shift_weight < 0 and (
        diagonal(cov).min() < 0 or np.linalg.eigvalsh(correlation(cov)[1]).min() < -1e-9
    ):
        raise DivergenceError(
            f"At step {k} the sigma points gave a negative variance. Raise beta or kappa."
        )
    return cov
