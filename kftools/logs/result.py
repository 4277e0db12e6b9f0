"""What `read_log` returns, and the remarks collected on the way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from ..core.inputs import count
from ..core.linalg import Array


class Notes(dict[str, bool]):
    """Each remark, and whether it also deserves a warning."""

    def add(self, remark: str, lines: Sequence[int] = (), *, warn: bool = False) -> None:
        more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
        where = f"Line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}: "
        self[where + remark if lines else remark] = warn


@dataclass(frozen=True, eq=False, repr=False)
class Log(Mapping[str, Array]):
    """A read-only mapping from column name to float array, in the order of the file.

    Attributes
    ----------
    text : dict of tuple of str
        The columns that hold neither numbers nor times, row for row with the others.
    start : dict
        For each column of time stamps, the stamp that its seconds are counted from: a
        `datetime`, or for a clock without a date the `timedelta` since midnight.
    notes : tuple of str
        What was assumed or left out.
    """

    _columns: dict[str, Array]
    text: dict[str, tuple[str, ...]]
    start: dict[str, datetime | timedelta]
    notes: tuple[str, ...]

    __eq__, __hash__ = object.__eq__, object.__hash__  # a Mapping's would fail on arrays

    def __getitem__(self, name: str) -> Array:
        if name not in self._columns:
            fault = (
                f"is text, in log.text[{name!r}]"
                if name in self.text
                else "is not a column"
            )
            raise KeyError(f"{name!r} {fault}; the columns of numbers are {list(self)}.")
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        rows = count(len(next(iter(self.values()))), "row")
        return "\n  ".join([f"Log of {rows}: {', '.join(self)}", *self.notes])
