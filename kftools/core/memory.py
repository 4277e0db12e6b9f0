"""Refuse a request that cannot fit, before the machine starts to swap."""

from contextlib import suppress
from pathlib import Path

ALWAYS_FITS = 100e6  # bytes; below this it is not worth asking the system
CONTAINER_LIMITS = [
    Path("/sys/fs/cgroup/memory.max"),
    Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
]


def check_memory(what: str, numbers: float) -> None:
    """Raise MemoryError unless there is room for this many floats."""
    needed = 8.0 * numbers
    if needed > ALWAYS_FITS and needed > (free := available()):
        raise MemoryError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB "
            "is free. Work through the runs, or the record, in pieces."
        )


def available() -> int:
    import psutil

    limits = [psutil.virtual_memory().available]
    for file in CONTAINER_LIMITS:  # psutil sees the host, not a JupyterHub user's share
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return min(limits)
