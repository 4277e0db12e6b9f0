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


def test_the_cart_and_pendulum_lose_energy_only_to_friction():
    x, dt, force = np.array([0.5, 0.7, 1.8, -2.0]), 1e-7, 3.0

    def energy(x):
        _, speed, angle, rate = x
        moment, inertia = 0.23 * 0.33, 4 / 3 * 0.23 * 0.33**2
        moving = (
            1.17 * speed**2 / 2
            + moment * speed * rate * np.cos(angle)
            + inertia * rate**2 / 2
        )
        return moving + moment * 9.81 * np.cos(angle)

    gained = (energy(S.cart_pendulum(dt=dt).f(x, [force], 1)) - energy(x)) / dt
    close(gained, force * x[1] - 0.44 * x[1] ** 2 - 0.05 * x[3] ** 2, 1e-5)


def test_the_first_generator_term_by_term():
    x = np.array([1, 0.2, 2.6, 0.9, 3, 0, 0, 0])
    sent = 1.3 * np.dot([1.4 * 0.0863, 1.35 * 0.0404, 1.2 * 0.0183], np.sin(1 - x[1:4]))
    rate = 3 + 0.01 * (0.185 - 1.3**2 * 0.0186 - 0.1 * 3 - sent) / 0.05
    close(S.generators().f(x, None, 1)[[0, 4]], [1.03, rate])
