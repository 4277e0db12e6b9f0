"""The bootstrap filter on the growth model, with systematic resampling below half the size."""

import numpy as np
import particles
from particles import collectors, distributions, state_space_models

import kftools as kf
from tests.benchmarks.timing import contest

MODEL, PRIOR = kf.systems.growth().replace(Q=10, R=1), kf.Gaussian(0, 5)


class Growth(state_space_models.StateSpaceModel):
    """The peer measures its first state, so that is our x₀, with a reading that says nothing."""

    def PX0(self):
        return distributions.Normal(scale=5**0.5)

    def PX(self, t, xp):
        return distributions.Normal(loc=MODEL.f(xp, None, t), scale=10**0.5)

    def PY(self, t, xp, x):
        return distributions.Normal(loc=x**2 / 20 if t else 0 * x)


def beside_particles(runs, size, same):
    run = kf.simulate(MODEL, PRIOR, 100, runs=runs, rng=0)

    def peer():
        means = []
        for y in run.y[..., 0]:
            problem = state_space_models.Bootstrap(ssm=Growth(), data=[0.0, *y])
            smc = particles.SMC(fk=problem, N=size, collect=[collectors.Moments()])
            smc.run()
            means.append([moments["mean"] for moments in smc.summaries.moments[1:]])
        return np.array(means)

    def ours():
        return kf.particle_filter(MODEL, PRIOR, run.y, particles=size, rng=1).mean[..., 0]

    contest(ours, peer, "particles", lambda a, b: same(a, b, run.x[..., 0]), rounds=3)


def particle_study():
    """200 runs of 100 steps, with 100 particles"""

    def same(ours, peer, truth):
        gap, margin = kf.metrics.mean_interval(
            (abs(ours - truth) - abs(peer - truth)).mean(axis=1)
        )
        assert abs(gap) < 2 * margin, f"the errors differ by {gap:.3f} ± {margin:.3f}"
        return f"errors differ by {gap:.2f} ± {margin:.2f}"

    beside_particles(200, 100, same)


def many_particles():
    """one run of 100 steps, with 100,000 particles"""

    def same(ours, peer, truth):
        gap = abs(ours - peer).mean() / abs(ours - truth).mean()
        assert gap < 0.05, f"the means differ by {gap:.0%} of their error"
        return f"means differ by {gap:.1%} of their error"

    beside_particles(1, 100_000, same)


CASES = [particle_study, many_particles]
