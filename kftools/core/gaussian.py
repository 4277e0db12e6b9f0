"""A belief about the state."""

from dataclasses import dataclass

import numpy as np

from .inputs import as_covariance, as_vector, count
from .linalg import Array, ArrayLike, diagonal


@dataclass(frozen=True, eq=False, init=False)
class Gaussian:
    """A belief about the state: a best guess and the covariance of its error.

    Parameters
    ----------
    mean : (n,)
        A scalar, a list or a column vector will do.
    cov : (n, n)
        A scalar is that multiple of the identity, and a vector is a diagonal.

    Examples
    --------
    >>> kf.Gaussian([100, 10], [25, 4]).std
    array([5., 2.])
    """

    mean: Array
    cov: Array

    def __init__(self, mean: ArrayLike, cov: ArrayLike) -> None:
        x = as_vector("mean", mean)
        P = as_covariance("cov", cov, len(x), f"mean has {count(len(x), 'state')}", "state")
        if P.ndim != 2:
            raise ValueError(
                f"cov has shape {P.shape}; a belief has one covariance matrix."
            )
        vars(self).update(mean=x, cov=P)

    @property
    def std(self) -> Array:
        """Standard deviation of each state, shape (n,)."""
        return np.sqrt(diagonal(self.cov))


def computed_belief(mean: Array, cov: Array) -> Gaussian:
    """A belief that a filter made, which needs none of the checks meant for a reader's."""
    belief = object.__new__(Gaussian)
    mean.flags.writeable = cov.flags.writeable = False
    vars(belief).update(mean=mean, cov=cov)
    return belief
