"""Beside dynamax, which JAX compiles for each shape of problem. Both use 64-bit floats."""

import time
from functools import partial

import jax
import numpy as np
from dynamax.linear_gaussian_ssm.inference import lgssm_filter, make_lgssm_params
from dynamax.nonlinear_gaussian_ssm import ParamsNLGSSM, extended_kalman_filter

import kftools as kf
from tests.benchmarks import linear, nonlinear
from tests.benchmarks.timing import contest, difference, seconds

jax.config.update("jax_enable_x64", True)


def beside_dynamax(ours, theirs, y):
    compiled = jax.jit(jax.vmap(theirs) if y.ndim == 3 else theirs)

    def peer():
        return jax.block_until_ready(compiled(y))

    def same(a, b):
        pairs = (a.mean, b.filtered_means), (a.cov, b.filtered_covariances)
        return difference(*pairs, allowed=1e-6)  # dynamax adds a jitter of 1e-9

    jax.clear_caches()
    start = time.perf_counter()
    peer()
    first, (own,) = time.perf_counter() - start, seconds(partial(ours, y), rounds=1)
    print(
        f"  first call: kftools {own:.4f} s, dynamax {first:.4f} s: {first / own:.2f}× as fast"
    )
    contest(partial(ours, y), peer, "dynamax", same)


def linear_peer():
    model, first = linear.MODEL, linear.FIRST
    matrices = first.mean, first.cov, model.A, model.Q, model.C, model.R
    return partial(lgssm_filter, make_lgssm_params(*map(jax.numpy.array, matrices)))


def dynamax_long():
    """one series of 100,000 steps"""
    beside_dynamax(linear.ours, linear_peer(), linear.record(100_000))


def dynamax_many():
    """200 series of 1,000 steps"""
    beside_dynamax(linear.ours, linear_peer(), linear.record(1000, runs=200))


def dynamax_ekf():
    """the EKF on 200 runs of 500 steps"""
    model, prior, jnp = nonlinear.MODEL, nonlinear.PRIOR, jax.numpy
    first, A = kf.predict(model, prior), np.array(model.f_jacobian(None, None, 1))
    parameters = ParamsNLGSSM(
        jnp.array(first.mean),
        jnp.array(first.cov),
        lambda x: A @ x,
        jnp.array(model.Q),
        lambda x: jnp.array([jnp.hypot(x[0], x[1]), jnp.arctan2(x[1], x[0])]),
        jnp.array(model.R),
    )
    y = kf.simulate(model, prior, 500, runs=200, rng=0).y
    ours = partial(kf.extended_kalman_filter, model, prior)
    beside_dynamax(ours, partial(extended_kalman_filter, parameters), y)


CASES = [dynamax_long, dynamax_many, dynamax_ekf]
