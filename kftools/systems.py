"""The systems that the course returns to."""

from .core.inputs import as_positive
from .core.linear import LinearModel

__all__ = ["car", "two_pole_plant"]


def car(*, dt: float = 0.1, mass: float = 1000.0, gps_std: float = 2.0) -> LinearModel:
    """El Hage's car on a straight road, stepped by Euler's method.

    The state is position (m) and speed (m/s), the input is the driving force (N), and a GPS
    measures the position. Each 0.1 s the road disturbs the state with standard deviations
    0.0001 m and 0.01 m/s; for other steps the variances are in proportion to the step.

    Parameters
    ----------
    dt : float
        Step, in seconds.
    mass : float
        In kilograms.
    gps_std : float
        Standard deviation of a GPS error, in metres.

    Examples
    --------
    >>> kf.systems.car().A
    array([[1. , 0.1],
           [0. , 1. ]])
    """
    dt, mass = as_positive("dt", dt), as_positive("mass", mass)
    R = as_positive("gps_std", gps_std, zero=True) ** 2
    Q = [1e-4**2 * dt / 0.1, 1e-2**2 * dt / 0.1]
    return LinearModel(A=[[1, dt], [0, 1]], B=[0, dt / mass], C=[1, 0], Q=Q, R=R)


def two_pole_plant() -> LinearModel:
    """Prohmann's stable second-order plant, with poles 0.8849 and 0.3423.

    Its states have no units. Only the first is measured, with R = 0.2. Two independent noises
    of variance 0.1 enter through G = diag(0.2, 0.8).

    Examples
    --------
    >>> kf.systems.two_pole_plant()
    LinearModel(2 states, 1 sensor, 1 input)
    """
    A, G = [[1.2272, 1], [-0.3029, 0]], [[0.2, 0], [0, 0.8]]
    return LinearModel(A=A, B=[0.0634, 0.0978], C=[1, 0], G=G, Q=0.1, R=0.2)
