import statsmodels.api as sm
from numpy.testing import assert_array_equal

import kftools as kf


def test_nile_equals_its_origin():
    origin = sm.datasets.nile.load().data
    assert_array_equal(kf.datasets.nile()["flow"], origin["volume"])
    assert_array_equal(kf.datasets.nile()["year"], origin["year"])


def test_co2_equals_its_origin():
    origin = sm.datasets.co2.load().data
    assert_array_equal(kf.datasets.co2()["co2"], origin["co2"])
    assert_array_equal(kf.datasets.co2()["day"], (origin.index - origin.index[0]).days)
