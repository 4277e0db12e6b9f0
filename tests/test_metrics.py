import numpy as np
import pytest
from scipy import stats

import kftools as kf
from tests.helpers import close


def test_three_metrics_by_hand():
    errors = kf.metrics.absolute_errors(
        [[[1, -2], [0, 0]], [[-3, 6], [4, 0]]], np.zeros((2, 2, 2))
    )
    close(errors.per_state, [[2, 4], [2, 0]])
    close(errors.per_step, [3, 1])
    close(errors.per_run, [0.75, 3.25])
    assert errors.overall == 2


def test_shapes_that_would_broadcast_are_refused():
    with pytest.raises(ValueError, match=r"\(5, 1\) and truth \(5,\)"):
        kf.metrics.absolute_errors(np.zeros((5, 1)), np.zeros(5))


def test_interval_equals_scipy():
    samples = np.random.default_rng(0).normal(size=12)
    mean, margin = kf.metrics.mean_interval(samples)
    close(
        [mean - margin, mean + margin], stats.ttest_1samp(samples, 0).confidence_interval()
    )
