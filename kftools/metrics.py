"""How far an estimate is from the truth, and how sure we can be of that figure."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from .core.inputs import as_array
from .core.linalg import Array, ArrayLike

__all__ = ["Errors", "absolute_errors", "mean_interval"]


@dataclass(frozen=True, eq=False, repr=False)
class Errors:
    """Mean absolute errors, averaged over more and more.

    Attributes
    ----------
    per_state : (T, n)
        e_{i,k}: averaged over the runs.
    per_step : (T,)
        e_k: over the runs and the states.
    overall : float
        e: over the runs, the states and the steps.
    per_run : (runs,)
        Each run's own e. Runs are independent, so these give e an error bar.
    """

    per_state: Array
    per_step: Array
    overall: float
    per_run: Array

    def __repr__(self) -> str:
        runs = len(self.per_run)
        if runs == 1:
            return f"Errors: e = {self.overall:.4g} (one run)"
        margin = mean_interval(self.per_run)[1]
        return f"Errors: e = {self.overall:.4g} ± {margin:.2g} (95%, {runs} runs)"


def absolute_errors(estimate: ArrayLike, truth: ArrayLike) -> Errors:
    """Prohmann's three error metrics.

    Parameters
    ----------
    estimate, truth : (T,), (T, n) or (runs, T, n)
        The same shape, such as ``result.mean`` and ``run.x``.

    Examples
    --------
    >>> kf.metrics.absolute_errors([[1, 2], [3, 4]], [[0, 0], [4, 4]]).per_step
    array([1.5, 0.5])
    """
    estimate, truth = as_array("estimate", estimate), as_array("truth", truth)
    if estimate.shape != truth.shape or not 1 <= truth.ndim <= 3:
        raise ValueError(
            f"estimate has shape {estimate.shape} and truth {truth.shape}; "
            "they must be the same: (T,), (T, n) or (runs, T, n)."
        )
    error = abs(estimate - truth)
    error = error.reshape(-1, *error.shape[-2:]) if error.ndim > 1 else error[None, :, None]
    per_state = error.mean(axis=0)
    return Errors(
        per_state, per_state.mean(axis=1), float(error.mean()), error.mean((1, 2))
    )


def mean_interval(samples: ArrayLike) -> tuple[Array, Array]:
    """The mean of independent samples, and the half-width of its 95% confidence interval.

    Parameters
    ----------
    samples : (runs, ...)
        At least two, along the first axis. The interval is Student's.

    Examples
    --------
    >>> print("{:.2f} ± {:.2f}".format(*kf.metrics.mean_interval([1, 2, 3])))
    2.00 ± 2.48
    """
    samples = as_array("samples", samples)
    if samples.ndim == 0 or len(samples) < 2:
        raise ValueError(
            f"samples has shape {samples.shape}; an interval needs two or more."
        )
    runs = len(samples)
    standard_error = samples.std(axis=0, ddof=1) / np.sqrt(runs)
    return samples.mean(axis=0), stdtrit(runs - 1, 0.975) * standard_error
