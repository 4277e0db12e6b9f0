import numpy as np
import pytest

import kftools as kf
from kftools.estimators.resampling import SCHEMES

every_scheme = pytest.mark.parametrize("method", SCHEMES)


def copies(weights, method, trials=40_000):
    chosen = kf.resample(np.tile(weights, (trials, 1)), method, rng=0)
    return (chosen[..., None] == np.arange(len(weights))).sum(axis=1)


@every_scheme
def test_unbiased(method):
    np.testing.assert_allclose(
        copies([0.6, 0.3, 0.1], method).mean(0), [1.8, 0.9, 0.3], atol=0.02
    )


@every_scheme
@pytest.mark.parametrize(
    "weights", [[0.1] * 10, [1 / 49] * 49, [0, 1e308, 1e308, 0], [5e-324, 0]]
)
def test_rounding_chooses_no_particle_that_is_absent_or_weightless(method, weights):
    counts = copies(weights, method, 500)
    assert (counts.sum(axis=1) == len(weights)).all() and not counts[
        :, np.equal(weights, 0)
    ].any()
    if method != "multinomial" and min(weights) > 0:
        assert (counts == 1).all()


def test_variances_by_hand():
    """The middle particle's interval is 0.75 to 2.25 on a line of length 3."""
    expected = {
        "multinomial": 0.75,
        "systematic": 0.25,
        "stratified": 0.375,
        "residual": 0.375,
    }
    for method, variance in expected.items():
        assert copies([1, 2, 1], method)[:, 1].var() == pytest.approx(variance, abs=0.02)


@pytest.mark.parametrize("weights", [[-1000, -1001], [0, 0], [1, np.nan], [], 1])
def test_bad_weights(weights):
    with pytest.raises(ValueError, match="^weights"):
        kf.resample(weights)
