"""The systems that the course returns to."""

from .cars import car, drag_car, radar
from .plants import growth, reactor, two_pole_plant
from .sinusoids import sinusoid

__all__ = ["car", "drag_car", "growth", "radar", "reactor", "sinusoid", "two_pole_plant"]
