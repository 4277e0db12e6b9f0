"""The systems that the course returns to."""

from .cars import car, drag_car, radar
from .machines import cart_pendulum, generators
from .plants import growth, reactor, two_pole_plant
from .sinusoids import sinusoid

__all__ = [
    "car",
    "cart_pendulum",
    "drag_car",
    "generators",
    "growth",
    "radar",
    "reactor",
    "sinusoid",
    "two_pole_plant",
]
