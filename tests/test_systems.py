import numpy as np
import pytest
from scipy.integrate import solve_ivp

import kftools as kf
from tests.helpers import close

S = kf.systems


@pytest.mark.parametrize(
    "model, x",
    [
        (S.drag_car(), [5, 30]),
        (S.radar(), [-30, 0, 1, 2]),
        (S.growth(), [0.5]),
        (S.reactor(), [3, 1]),
        (S.sinusoid(1), [1, 6, 2]),
        (S.sinusoid(2), [1, 6]),
        *[
            (S.sinusoid(n, method=m), [1, 2, 6])
            for n in (3, 4)
            for m in ("euler", "semi-implicit")
        ],
    ],
)
def test_jacobians(model, x):
    report = kf.check_jacobians(model, kf.Gaussian(x, 1), u=100)
    assert report, report


@pytest.mark.parametrize(
    "model, x0, rate, duration",
    [
        (S.reactor(), [3, 1], lambda x: np.array([-2, 1]) * 0.16 * x[0] ** 2, 0.1),
        (
            S.sinusoid(3, dt=0.2, method="exact"),
            [1, 2, -6],
            lambda x: [x[1], -36 * x[0], 0],
            0.2,
        ),
        (
            S.sinusoid(4, dt=0.2, method="exact"),
            [1, 2, -6],
            lambda x: [x[1], 6 * x[0], 0],
            0.2,
        ),
    ],
)
def test_exact_steps_solve_their_equations(model, x0, rate, duration):
    solved = solve_ivp(lambda t, x: rate(x), (0, duration), x0, rtol=1e-11, atol=1e-12)
    close(kf.simulate(model.replace(Q=0), x0, 1).x[0], solved.y[:, -1])
