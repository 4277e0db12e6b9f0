"""The extended Kalman filter, plain or iterated (chapters 6 and 8)."""

from collections.abc import Iterator

from ..core.gaussian import Gaussian
from ..core.inputs import as_count
from ..core.linalg import Array, ArrayLike, Mask, apply, sandwich, symmetric
from ..core.linear import at
from ..core.problem import Model, Record, check_system
from ..core.results import GaussianEstimate, check_finite
from ..core.system import System, wrap
from .measurement import correct, weigh
from .steps import Step, gather


def extended_kalman_filter(
    model: Model,
    prior: Gaussian,
    y: ArrayLike,
    u: ArrayLike | None = None,
    *,
    iterations: int = 1,
) -> GaussianEstimate:
    """The Kalman filter, linearised at each step about its own latest estimate.

    Parameters
    ----------
    model : NonlinearModel or LinearModel
    prior, y, u
        As for `kalman_filter`.
    iterations : int
        Gauss–Newton steps in each update. With more than one this is the iterated filter,
        and the gain and the innovation are those of its last linearisation.

    Examples
    --------
    >>> square = kf.NonlinearModel(f=lambda x, u, k: x, h=lambda x, k: x**2, Q=0, R=1e-9)
    >>> for n in (1, 9):
    ...     result = kf.extended_kalman_filter(square, kf.Gaussian(1, 1), [9], iterations=n)
    ...     print(result.mean.round(3))
    [[5.]]
    [[3.]]
    """
    system, record = check_system(model, prior, y, u)
    return gather(_steps(system, prior, record, as_count("iterations", iterations)), record)


def _steps(
    system: System, prior: Gaussian, record: Record, iterations: int
) -> Iterator[Step]:
    x, P = prior.mean, prior.cov
    for k in range(1, record.steps + 1):
        x, P = time_update(system, x, P, record.input(k), k)
        step = measurement_update(system, x, P, *record.reading(k), k, iterations)
        x, P = step.mean, step.weighing.cov
        yield step


def time_update(
    system: System, x: Array, P: Array, u: Array | None, k: int
) -> tuple[Array, Array]:
    A = system.A(x, P, u, k)
    x, P = system.f(x, u, k), symmetric(sandwich(A, P) + at(system.process_cov, k))
    check_finite("The filter", k, x, P)
    return wrap(x, system.state_angles), P


def measurement_update(
    system: System,
    x_pred: Array,
    P_pred: Array,
    y: Array,
    seen: Mask,
    k: int,
    iterations: int = 1,
    about: Array | None = None,
) -> Step:
    """Linearise h `about` the prediction, or a given point, and then about each new estimate."""
    x = x_pred if about is None else x_pred + wrap(about - x_pred, system.state_angles)
    for _ in range(iterations):
        C = system.C(x, P_pred, k)
        innovation = wrap(y - system.h(x, k), system.measurement_angles) + apply(
            C, x - x_pred
        )
        weighing = weigh(P_pred, C, at(system.R, k), seen, k)
        x = correct(x_pred, weighing.gain, innovation)
    return Step(x_pred, P_pred, innovation, weighing, wrap(x, system.state_angles))
