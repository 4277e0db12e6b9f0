"""From time stamps to the lengths of the steps between them."""

from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from .inputs import as_vector
from .linalg import Array, ArrayLike


def intervals(times: ArrayLike, start: Any) -> Array:
    """The time from each stamp's predecessor to it. The first is counted from `start`."""
    stamps = _stamps(times)
    origin = stamps[0] if start is None else _absolute(start)
    try:
        if stamps.dtype.kind in "mM":
            origin = stamps.dtype.type(origin)
        steps = np.diff(np.concatenate([[origin], stamps]))
        if stamps.dtype.kind in "mM":
            steps = steps / np.timedelta64(1, "s")
        elif stamps.dtype == object:
            steps = np.array([step.total_seconds() for step in steps])
        steps = np.array(steps, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"times and start must be all numbers, all dates or all durations; times begins "
            f"with {stamps[0]!r} and start is {start!r}."
        ) from None
    for i in np.flatnonzero(~((steps >= 0) & np.isfinite(steps)))[:1]:
        before = f"times[{i - 1}] = {stamps[i - 1]}" if i else f"start = {origin}"
        fault = "time must not run backwards" if steps[i] < 0 else "both must be known"
        raise ValueError(f"times[{i}] = {stamps[i]} follows {before}; {fault}.")
    return steps


def _stamps(times: ArrayLike) -> Array:
    """Dates and whole numbers are kept as they are, so that subtracting them is exact."""
    with suppress(ValueError):  # as_vector says what is wrong with rows of unequal length
        given = np.asarray(times)
        if given.ndim == 1 and given.size and not np.ma.is_masked(times):
            dated = given.dtype == object and isinstance(given[0], date | timedelta)
            if dated:
                return np.array([_absolute(stamp) for stamp in given])
            if given.dtype in ("M8[M]", "M8[Y]"):
                return given.astype("M8[D]")
            if given.dtype.kind in "imM":
                return given
    return as_vector("times", times)


def _absolute(stamp: Any) -> Any:
    """Python subtracts times in one zone by the wall clock, which jumps twice a year."""
    aware = isinstance(stamp, datetime) and stamp.tzinfo is not None
    return stamp.astimezone(UTC) if aware else stamp
