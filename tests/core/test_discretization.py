import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec
from scipy.linalg import expm
from scipy.signal import cont2discrete

import kftools as kf
from tests.helpers import close, random_cov

CAR = {"A": [[0, 1], [0, 0]], "B": [0, 1], "G": [0, 1], "C": [1, 0], "R": 4}


@pytest.mark.parametrize("dt", [1e-9, 0.1, 49, 1e7])
@pytest.mark.parametrize("q", [1e-30, 2, 1e30])
def test_constant_velocity_closed_form(dt, q):
    model = kf.discretize(**CAR, Q=q, dt=dt)
    assert_allclose(model.A, [[1, dt], [0, 1]], rtol=1e-12)
    assert_allclose(model.B, [[dt**2 / 2], [dt]], rtol=1e-12)
    assert_allclose(model.Q, q * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]]), 1e-12)
    assert model.R == 4


@pytest.mark.parametrize("seed", range(8))
def test_against_scipy_and_quadrature_in_any_units(seed):
    rng = np.random.default_rng(seed)
    A, B, Q = rng.normal(size=(3, 3)), rng.normal(size=(3, 2)), random_cov(rng, 3)
    Ad, Bd, *_ = cont2discrete((A, B, np.eye(3), np.zeros((3, 2))), 1.3)
    Qd = quad_vec(lambda s: expm(A * s) @ Q @ expm(A * s).T, 0, 1.3, epsrel=1e-12)[0]
    for d in (np.ones(3), 10.0 ** rng.uniform(-12, 12, 3)):
        D, dd = d[:, None], np.outer(d, d)
        model = kf.discretize(A=D * A / d, B=D * B, C=[1, 0, 0], Q=Q * dd, R=1, dt=1.3)
        close(model.A * d / D, Ad)
        close(model.B / D, Bd)
        close(model.Q / dd, Qd)


def test_fast_mode_with_a_long_step():
    model = kf.discretize(A=np.diag([-1e4, -0.1]), C=[1, 1], Q=1, R=1, dt=10)
    assert_allclose(np.diag(model.Q), [1 / 2e4, (1 - np.exp(-2)) / 0.2], rtol=1e-9)


def test_a_state_that_no_noise_reaches():
    A = [[-3, 0, 0], [50, -1, 2], [7, 9, -4]]
    assert not kf.discretize(A=A, C=[1, 0, 0], Q=[0, 1, 0], R=1, dt=0.7).Q[0].any()


def test_euler():
    model = kf.discretize(**CAR, Q=2, dt=0.5, method="euler")
    close(model.B, [[0], [0.5]])
    close(model.Q, [[0, 0], [0, 1]])


@pytest.mark.parametrize("change", [{"dt": -1}, {"dt": np.nan}, {"method": "rk4"}])
def test_bad_arguments_are_named(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))} "):
        kf.discretize(**CAR | {"Q": 1, "dt": 1} | change)


def test_overflow_is_refused():
    with pytest.raises(ValueError, match="grows too fast"):
        kf.discretize(A=1, C=1, Q=1, R=1, dt=1000)


@pytest.mark.parametrize("method", ["exact", "euler"])
def test_time_stamps_give_one_step_each(method):
    spring = CAR | {"A": [[0, 1], [-4, -0.4]], "Q": 2, "method": method}
    model = kf.discretize(**spring, times=[3, 3.5, 3.5, 40], start=1)
    for i, dt in [(0, 2), (1, 0.5), (3, 36.5)]:
        for name in "ABQ":
            close(getattr(model, name)[i], getattr(kf.discretize(**spring, dt=dt), name))
    assert (model.A[2] == np.eye(2)).all() and not model.Q[2].any()


DATES = pd.to_datetime(
    ["2020-03-01 23:59:59", "2020-03-02 00:00:00", "2020-03-02 00:00:03"]
)


@pytest.mark.parametrize(
    "times",
    [
        [10, 11, 14],
        np.array([[10.0], [11], [14]]),
        np.array([10, 11, 14], dtype=np.uint8),
        2**60 + np.array([10, 11, 14]),
        DATES,
        pd.Series(DATES.tz_localize("UTC")),
        DATES - DATES[0],
        list(DATES.to_pydatetime()),
    ],
)
def test_every_way_of_writing_times(times):
    model = kf.discretize(A=0, C=1, Q=1, R=np.ones((3, 1, 1)), times=times)
    close(model.Q.ravel(), [0, 1, 3])


def test_start_may_be_a_date():
    start = DATES[0] - pd.Timedelta(seconds=2)
    close(kf.discretize(A=0, C=1, Q=1, R=1, times=DATES, start=start).Q.ravel(), [2, 1, 3])


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"times": [0, 2, 1]}, r"times\[2\] = 1 follows times\[1\] = 2; .* backwards"),
        ({"times": np.array([2, 1], dtype=np.uint8)}, "backwards"),
        ({"times": [0, 1], "start": 5}, "follows start = 5"),
        ({"times": [0, np.nan]}, r"times\[1\] is nan"),
        ({"times": DATES.insert(1, pd.NaT)}, r"times\[1\] = NaT"),
        ({"times": DATES, "start": 0}, "all dates"),
        ({"times": [0, 1], "start": "noon"}, "all numbers"),
        ({"times": []}, "times is empty"),
        ({"times": [0, 1], "dt": 1}, "either dt"),
        ({}, "either dt"),
        ({"dt": 1, "start": 0}, "only beside times"),
    ],
)
def test_bad_times(arguments, message):
    with pytest.raises(ValueError, match=message):
        kf.discretize(**CAR, Q=1, **arguments)


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
def test_a_change_of_the_clocks_is_no_jump_in_time(day):
    hours = pd.date_range(day, periods=4, freq="h", tz="UTC").tz_convert("Europe/Berlin")
    start, *times = hours.to_pydatetime()
    close(kf.discretize(A=0, C=1, Q=1, R=1, times=times, start=start).Q.ravel(), [3600] * 3)


def test_months():
    months = np.array(["2020-01", "2020-03"], "M8[M]")
    close(kf.discretize(A=0, C=1, Q=1, R=1, times=months).Q.ravel(), [0, 60 * 86400])
