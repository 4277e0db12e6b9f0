"""Keep the rows that hold data, account for the others, and gather the columns."""

import re
from collections import defaultdict
from collections.abc import Iterable

from .cells import is_value
from .header import Layout
from .result import Notes
from .splitting import Row

TOTAL = re.compile(r"(grand )?total|sum(me)?|mean|average", re.IGNORECASE)
EMPTY = "empty, so not counted as a row."
SHORT = "too few cells, so the last columns were filled with NaN."
LONG = "text beyond the last column was left out."
CUT = "left out, because the last line is cut off."


def gather(
    rows: Iterable[Row], layout: Layout, delimiter: str, lines: list[str], notes: Notes
) -> tuple[list[int], list[list[str]]]:
    """The line of each row that is kept, and the cells of each column."""
    width, lead = max(layout.width, len(layout.names)), min(layout.valued, default=0)
    last = next(n for n in range(len(lines), 0, -1) if lines[n - 1].strip())
    kept: list[int] = []
    flat: list[str] = []  # all cells end to end, which is much quicker than a list per row
    faults: dict[str | None, list[int]] = defaultdict(list)
    for line, cells in rows:
        if line < layout.first:
            continue
        usual = len(cells) == width and (cells[lead][:1].isdigit() or is_value(cells[lead]))
        if not usual or line == last:
            cells = [cell.strip() for cell in cells]
            if not any(cells) and not (width == 1 and '"' in lines[line - 1]):
                if line < last:
                    faults[EMPTY].append(line)
                continue
            # Between spaces, or in a line caught halfway, any of the cells may be the lost one.
            aligned = delimiter != " " and bool(kept or layout.header)
            fault = _fault(line, cells, layout, width, aligned)
            if line == last and fault in (None, SHORT):
                above = flat[len(cells) - 1 :: width][-50:]
                fault = CUT if fault or _cut(cells[-1], above, lines, notes) else None
            faults[fault].append(line)
            if fault not in (None, SHORT, LONG):
                continue
            cells = (cells + [""] * width)[:width]
        kept.append(line)
        flat += cells
    for fault, where in faults.items():
        if fault:
            notes.add(fault, where, warn=fault != EMPTY or width == 1)
    return kept, [list(map(str.strip, flat[j::width])) for j in range(width)]


def _fault(
    line: int, cells: list[str], layout: Layout, width: int, aligned: bool
) -> str | None:
    """What is wrong with a row, if anything."""
    if cells == layout.names:
        return "left out, because the header is repeated. Did the logger restart?"
    if sorted(cells) == sorted(layout.names):
        raise ValueError(
            f"Line {line} repeats the header in another order, {cells}; the columns must stay "
            "the same. Split the file there."
        )
    # With one column, an error message stands for a reading, and must keep its place in time.
    if width > 1 and layout.words(cells) and not layout.values(cells):
        return "left out, with words in place of numbers."
    if 0 in layout.valued and TOTAL.fullmatch(cells[0].rstrip(":")):
        return "left out, as a total."
    if any(map(is_value, cells[width:])):
        return f"left out, with more than {width} cells."
    if len(cells) <= max(layout.valued, default=0):
        return (
            SHORT if aligned else f"left out, as cut off or with fewer than {width} cells."
        )
    return LONG if any(cells[width:]) else None


def _cut(cell: str, above: list[str], lines: list[str], notes: Notes) -> bool:
    """Whether the file stops inside its last cell, judged by the cells above that one."""
    if not lines[-1]:
        return False
    above = [other.strip() for other in above if is_value(other)]
    *tails, tail = (len(other.lstrip("+-0123456789")) for other in [*above, cell])
    fewer_decimals = len(set(tails)) == 1 and tail < tails[0]
    fixed_format = len(above) > 20 or any(other.endswith("0") for other in above)
    if lines[-1].count('"') % 2 or (fewer_decimals and fixed_format and len(above) > 2):
        return True
    shorter = fewer_decimals or all(len(cell) < len(other.lstrip("-")) for other in above)
    remark = f"kept, but with no line end its last cell, {cell!r:.40}, may be cut off."
    notes.add(remark, [len(lines)], warn=shorter and len(above) > 2)
    return False
