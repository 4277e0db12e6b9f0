"""Gather the steps of any Gaussian filter into one result."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.linalg import Array
from ..core.problem import Record
from ..core.results import GaussianEstimate, History, check_finite
from .measurement import Weighing, log_density


class Step(NamedTuple):
    predicted_mean: Array
    predicted_cov: Array
    innovation: Array
    weighing: Weighing
    mean: Array


@np.errstate(over="ignore", invalid="ignore")
def gather(steps: Iterator[Step], record: Record) -> GaussianEstimate:
    history = History(record.runs, record.steps, ranks=(1, 2, 1, 2, 2, 1, 2))
    log_likelihood = np.zeros(record.runs)
    for k, (x_pred, P_pred, innovation, (K, P, S, W), x) in enumerate(steps, 1):
        check_finite("The filter", k, x, P)
        log_likelihood += log_density(innovation, W)
        history.store(k, x, P, x_pred, P_pred, K, innovation, S)
    mean, cov, *rest = history.arrays()
    total = log_likelihood if record.runs else float(log_likelihood)
    return GaussianEstimate(mean, cov, total, *rest)
