"""Small, readable state estimators. The public names are those in ``__all__``."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import datasets, metrics, systems
from .core.discretization import discretize
from .core.gaussian import Gaussian
from .core.linear import ContinuousModel, LinearModel
from .core.results import DivergenceError, Estimate, GaussianEstimate
from .core.simulation import Simulation, simulate
from .estimators.bucy import kalman_bucy
from .estimators.kalman import kalman_filter, predict, update
from .estimators.observer import observer
from .estimators.placement import is_observable, observer_gain
from .estimators.smoother import kalman_smoother
from .estimators.steady import SteadyState, steady_state

if TYPE_CHECKING:
    from . import plot
    from .exercises import check
    from .teaching.explorer import explore
    from .teaching.slider import Slider

__all__ = [
    "ContinuousModel",
    "DivergenceError",
    "Estimate",
    "Gaussian",
    "GaussianEstimate",
    "LinearModel",
    "Simulation",
    "Slider",
    "SteadyState",
    "check",
    "datasets",
    "discretize",
    "explore",
    "is_observable",
    "kalman_bucy",
    "kalman_filter",
    "kalman_smoother",
    "metrics",
    "observer",
    "observer_gain",
    "plot",
    "predict",
    "simulate",
    "steady_state",
    "systems",
    "update",
]

# The teaching aids bring in matplotlib and ipywidgets, so they load on first use.
_LAZY = {"check": "exercises", "explore": "teaching.explorer", "Slider": "teaching.slider"}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module(".plot", __name__)
    if name in _LAZY:
        return getattr(import_module(f".{_LAZY[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
