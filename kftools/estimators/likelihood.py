"""How well each of many states explains a reading, for the filters that are not Gaussian."""

from collections.abc import Callable

import numpy as np

from ..core.linalg import Array, correlation, diagonal
from ..core.linear import at
from ..core.nonlinear import as_function
from ..core.problem import Record
from ..core.results import DivergenceError
from ..core.system import System, wrap

LogLikelihood = Callable[[Array, Array], Array]


class Likelihood:
    """Called with states (runs, N, n), gives log p(y_k | x), of shape (runs, N)."""

    def __init__(
        self, system: System, record: Record, custom: LogLikelihood | None
    ) -> None:
        self.system, self.record, self.custom = system, record, custom
        if custom is not None:
            as_function("log_likelihood", custom, "y, expected")
        elif np.linalg.eigvalsh(correlation(system.R)[1]).min() < 1e-14:
            raise ValueError(
                "R is singular, so no particle or grid point could fit a reading exactly. "
                "Give every sensor some noise, or use a Gaussian filter."
            )

    def __call__(self, x: Array, k: int) -> Array:
        y, seen = (array[..., None, :] for array in self.record.reading(k))
        if not seen.any():
            return np.zeros(x.shape[:-1])
        expected = self.system.h(x, k)
        residual = wrap(y - expected, self.system.measurement_angles)
        if self.custom is not None:
            if self.system.measurement_angles:
                expected = np.where(seen, y - residual, expected)
            y, expected, seen = np.broadcast_arrays(y, expected, seen)
            return _ask(self.custom, y, expected, seen, k)
        R = at(self.system.R, k)
        if not seen.all():
            R = np.where(seen & seen.mT, R, np.eye(len(R)))
            residual = np.where(seen, residual, 0)
        W = np.linalg.inv(np.linalg.cholesky(R))
        peak = (
            np.log(diagonal(W)).sum(axis=-1)[..., None]
            - seen.sum(axis=-1) * np.log(2 * np.pi) / 2
        )
        z = residual * W if W.shape[-1] == 1 else residual @ W.mT
        return peak - np.einsum("...i,...i->...", z, z) / 2


def _ask(custom: LogLikelihood, y: Array, expected: Array, seen: Array, k: int) -> Array:
    shape, m = y.shape[:-1], y.shape[-1]
    y, expected, seen = (array.reshape(-1, m).copy() for array in (y, expected, seen))
    values = np.asarray(custom(y, expected), dtype=float)
    if values.shape == y.shape:
        values = np.where(seen, values, 0).sum(axis=-1)
    elif values.shape == (len(y),):
        values = np.where(seen.any(axis=-1), values, 0)
    else:
        raise ValueError(
            f"log_likelihood returned shape {values.shape}; given arrays of shape {y.shape}, it "
            "must return one value for each entry, or one for each row."
        )
    if not (values < np.inf).all():
        raise ValueError(
            f"log_likelihood returned NaN or +inf at step {k}. Use -inf for the impossible; and "
            "if a sensor can be missing, return one value for each sensor."
        )
    return values.reshape(shape)


def normalize(log_weights: Array, k: int) -> tuple[Array, Array]:
    """Weights that add up to one along the last axis, and the log of their sum before."""
    top = log_weights.max(axis=-1, keepdims=True)
    if not np.isfinite(top).all():
        raise DivergenceError(
            f"At step {k} the reading is impossible for every state considered."
        )
    weights = np.exp(log_weights - top)
    total = weights.sum(axis=-1, keepdims=True)
    weights /= total
    return weights, (top + np.log(total))[..., 0]
