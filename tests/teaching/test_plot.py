import numpy as np
import pytest
from scipy.stats import chi2

import kftools as kf
from tests.helpers import close


def test_the_ellipse_is_the_95_percent_contour():
    ax, belief = kf.plot.figure(), kf.Gaussian([1, 2], [[4, 1], [1, 2]])
    kf.plot.ellipse(ax, belief, "kalman")
    d = ax.lines[0].get_xydata() - belief.mean
    close(np.sum(d @ np.linalg.inv(belief.cov) * d, axis=1), chi2.ppf(0.95, 2))


def test_one_legend_without_repeats():
    axes = kf.plot.panels({}, {})
    for ax in axes:
        kf.plot.line(ax, [0, 1], [0, 1], "truth", lw=3)
    kf.plot.legend()
    assert [text.get_text() for text in ax.figure.legends[0].texts] == ["truth"]


def test_unknown_role():
    with pytest.raises(ValueError, match="role is 'red'"):
        kf.plot.line(kf.plot.figure(), [0], [0], "red")
