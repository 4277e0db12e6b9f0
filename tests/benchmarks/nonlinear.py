"""The EKF on the radar model: 4 states, 2 sensors, Jacobians written by hand for both."""

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter

import kftools as kf
from tests.benchmarks.timing import contest, difference

MODEL = kf.systems.radar(dt=0.1)
PRIOR = kf.Gaussian([1000, 0, 0, 3], [100, 100, 1, 1])  # well clear of the bearing's jump


def sensor(x):
    return np.array(MODEL.h(x, 1))


def slope(x):
    return np.array(MODEL.h_jacobian(x, 1))


def beside_filterpy(runs):
    y = kf.simulate(MODEL, PRIOR, 500, runs=runs, rng=0).y

    def peer():
        means, covs = np.empty((runs, 500, 4)), np.empty((runs, 500, 4, 4))
        for r in range(runs):
            ekf = ExtendedKalmanFilter(4, 2)
            ekf.x, ekf.P = PRIOR.mean.copy(), PRIOR.cov.copy()
            ekf.F, ekf.Q, ekf.R = MODEL.f_jacobian(None, None, 1), MODEL.Q, MODEL.R
            for i, reading in enumerate(y[r]):
                ekf.predict()
                ekf.update(reading, slope, sensor)
                means[r, i], covs[r, i] = ekf.x, ekf.P
        return means, covs

    def same(a, b):
        return difference((a.mean, b[0]), (a.cov, b[1]), allowed=1e-9)

    contest(
        lambda: kf.extended_kalman_filter(MODEL, PRIOR, y), peer, "filterpy", same, rounds=3
    )


def ekf_study():
    """200 runs of 500 steps"""
    beside_filterpy(200)


def ekf_one_run():
    """one run of 500 steps"""
    beside_filterpy(1)


CASES = [ekf_study, ekf_one_run]
