import tracemalloc

import numpy as np
import pytest

import kftools as kf
from kftools.core import memory

WIDE = kf.LinearModel(A=0.5 * np.eye(300), C=np.ones(300), Q=1, R=1)
PRIOR = kf.Gaussian(np.zeros(300), 1)


@pytest.mark.parametrize(
    "request_",
    [
        lambda: kf.kalman_filter(WIDE, PRIOR, np.zeros(10**6)),
        lambda: kf.kalman_smoother(WIDE, PRIOR, np.zeros(10**6)),
        lambda: kf.kalman_filter(WIDE, PRIOR, np.broadcast_to(0.0, (10**6, 10**6, 1))),
        lambda: kf.simulate(WIDE, PRIOR, 10**9, runs=10**9),
    ],
)
def test_too_much_is_refused_with_its_size_before_it_is_allocated(request_):
    tracemalloc.start()
    with pytest.raises(MemoryError, match=r"needs about [\d,.]+ GB .* GB is free"):
        request_()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e8


def test_a_container_limit_counts(tmp_path, monkeypatch):
    (tmp_path / "none").write_text("max\n")
    (tmp_path / "some").write_text("1000\n")
    limits = [tmp_path / name for name in ("none", "some", "absent")]
    monkeypatch.setattr(memory, "CONTAINER_LIMITS", limits)
    assert memory.available() == 1000
