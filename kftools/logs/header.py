"""Find the names of the columns, and the line where the data begin."""

import re
from dataclasses import dataclass
from statistics import median_low, multimode

from .cells import STAMP, is_time, is_value, is_word
from .result import Notes
from .splitting import Row, split

UNIT = re.compile(
    r"[(\[].*[)\]]|[mµunkhM]?(s|m|g|V|A|N|T|Pa|Hz|rad|bar)(/.+)?|sec|deg.?|°.?|%"
)


@dataclass
class Layout:
    names: list[str]  # empty where the file gives none
    width: int  # the number of cells in a usual row
    valued: list[int]  # the columns that hold numbers or times
    header: int  # its line, or 0
    first: int  # the line of the first row of data

    def values(self, cells: list[str]) -> int:
        return sum(is_value(cells[j]) for j in self.valued if j < len(cells))

    def words(self, cells: list[str]) -> int:
        return sum(is_word(cells[j]) for j in self.valued if j < len(cells))


def find_layout(
    top: list[Row], comments: dict[int, str], delimiter: str, notes: Notes
) -> Layout:
    top = [(line, [cell.strip() for cell in cells]) for line, cells in top]
    data = [cells for _, cells in top if any(map(is_value, cells))]
    if not data:
        raise ValueError(
            f"The file has no rows of numbers (it begins {top[0][1]!r:.70}); it must hold a "
            "table. If it does, pass its delimiter= or encoding=."
        )
    data = data[len(data) // 3 :]  # past any list of settings
    width = max(multimode(map(len, data)))
    columns = list(zip(*(cells for cells in data if len(cells) == width)))
    balance = [(sum(map(is_value, c)), sum(map(is_word, c))) for c in columns]
    valued = [
        j for j, (values, words) in enumerate(balance) if values and 2 * values >= words
    ]
    layout = Layout([], width, valued, 0, 0)
    usual = median_low(map(layout.values, data))
    full = (
        n
        for n, c in top
        if len(c) >= width and layout.values(c) >= usual and not layout.words(c)
    )
    solid = next(full, top[-1][0])

    def as_header(rows: list[Row]) -> list[Row]:
        if delimiter == " ":
            rows = [(n, _rejoin(cells, columns)) for n, cells in rows]
        return [
            (n, cells)
            for n, cells in rows
            if layout.words(cells)
            and (len(cells) == width or (delimiter != " " and len(cells) > 1))
            and (not layout.values(cells) or (len(cells) >= width and is_time(cells[0])))
        ]

    def merit(row: Row) -> tuple[int, int]:
        """Names count for more than units; of equals, the nearest to the data wins."""
        return sum(
            1 if UNIT.fullmatch(c) else 2 for c in row[1][:width] if is_word(c)
        ), row[0]

    remarks = [
        (n, next(split([s], delimiter))[1]) for n, s in comments.items() if n < solid
    ]
    rows = as_header([row for row in top if row[0] < solid])
    rows = rows or [row for row in as_header(remarks) if len(row[1]) == width]
    # A serial monitor often catches the end of an earlier run before the header.
    late = [row for row in as_header(top[:20]) if any(map(is_time, row[1]))]
    if (
        rows := late[:1]
        if late
        and late[0][0] > solid
        and (not rows or merit(late[0])[0] > max(map(merit, rows))[0])
        else rows
    ):
        layout.header, names = max(rows, key=merit)
        layout.names = [" ".join(name.split()) for name in names]
        filled = [j for j, column in enumerate(columns) if any(column)]
        named = [name for name in layout.names if name]
        if delimiter == "\t" and len(names) != width and len(named) == len(filled):
            layout.names = [dict(zip(filled, named)).get(j, "") for j in range(width)]
        if valued and len(layout.names) <= valued[-1]:
            notes.add(
                f"{len(names)} names head rows of {width} cells, and were given from the left. "
                "Check them, and delimiter=.",
                [layout.header],
                warn=True,
            )
    else:
        notes.add("No header was found, so the columns are named by position.")

    def begins(cells: list[str]) -> bool:
        gap = (
            any(cells)
            and not any(map(is_word, cells))
            and not set(cells) <= set("-–—") | {""}
        )
        return (layout.values(cells) > 0 or gap) and (
            len(cells) >= width or is_value(cells[0])
        )

    layout.first = next((n for n, c in top if n > layout.header and begins(c)), solid)
    for lost in (False, True):
        above = [(n, c) for n, c in top if n < layout.first and n != layout.header]
        if above := [
            (n, c) for n, c in above if lost == (layout.values(c) > layout.words(c))
        ]:
            remark = f"left out above the data ({' '.join(above[0][1]).strip()!r:.50})."
            notes.add(remark, [n for n, _ in above], warn=lost)
    return layout


def _rejoin(names: list[str], columns: list[tuple[str, ...]]) -> list[str]:
    """Spaces also fall before a unit, as in "x (m)", and between a date and its time."""
    names = re.split(r"\0(?![(\[])", "\0".join(names))
    dates = [j for j, c in enumerate(columns) if STAMP.fullmatch(c[0]) and ":" not in c[0]]
    if dates and len(names) == len(columns) - 1:
        names.insert(dates[0], "")
    return [name.replace("\0", " ") for name in names]
