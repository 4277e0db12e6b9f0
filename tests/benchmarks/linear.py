"""The linear filter on a target moving in a plane: 4 states, 2 sensors."""

import tracemalloc
from functools import partial

import numpy as np
import simdkalman
from statsmodels.tsa.statespace import kalman_filter as statsmodels

import kftools as kf
from tests.benchmarks.timing import contest, difference, seconds

MODEL = kf.discretize(A=np.eye(4, k=2), C=np.eye(2, 4), Q=[0, 0, 1, 1], R=4, dt=0.1)
PRIOR = kf.Gaussian(np.zeros(4), 100)
FIRST = kf.predict(MODEL, PRIOR)  # the peers start from the first prediction
ours = partial(kf.kalman_filter, MODEL, PRIOR)


def record(steps, runs=None):
    return kf.simulate(MODEL, PRIOR, steps, runs=runs, rng=0).y


def beside_statsmodels(y):
    def peer():
        model = statsmodels.KalmanFilter(2, 4)
        model.bind(y)
        model["transition"], model["state_cov"] = MODEL.A, MODEL.Q
        model["design"], model["obs_cov"], model["selection"] = MODEL.C, MODEL.R, np.eye(4)
        model.initialize_known(FIRST.mean, FIRST.cov)
        return model.filter(conserve_memory=statsmodels.MEMORY_NO_SMOOTHING)

    def same(a, b):
        pairs = (a.mean, b.filtered_state.T), (a.cov, b.filtered_state_cov.T)
        return difference(*pairs, allowed=1e-8)

    contest(lambda: ours(y), peer, "statsmodels", same)


def long_series():
    """one series of 100,000 steps"""
    beside_statsmodels(record(100_000))


def scattered_gaps():
    """one series of 10,000 steps, a tenth of its readings missing at random"""
    y = record(10_000)
    y[np.random.default_rng(0).random(y.shape) < 0.1] = np.nan
    beside_statsmodels(y)


def many_series():
    """200 series of 1,000 steps"""
    y = record(1000, runs=200)

    def peer():
        model = simdkalman.KalmanFilter(MODEL.A, MODEL.Q, MODEL.C, MODEL.R)
        options = {"smoothed": False, "filtered": True, "observations": False}
        return model.compute(y, 0, FIRST.mean, FIRST.cov, **options).filtered.states

    def same(a, b):
        return difference((a.mean, b.mean), (a.cov, b.cov), allowed=1e-9)

    contest(lambda: ours(y), peer, "simdkalman", same)


def scaling():
    """1,000,000 steps against 100,000"""
    long = record(1_000_000)
    jobs, peaks = [partial(ours, long[:100_000]), partial(ours, long)], []
    for job in jobs:
        tracemalloc.start()
        job()
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    for (small, large), unit in [(seconds(*jobs), "s"), (peaks, "MB")]:
        print(f"  {large:.3g} {unit} against {small:.3g} {unit}: {large / small:.1f}×")


CASES = [long_series, many_series, scaling, scattered_gaps]
