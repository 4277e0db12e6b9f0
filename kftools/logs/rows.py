"""Keep the rows that hold data, account for the others, and gather the columns."""

import re
from collections import defaultdict
from collections.abc import Iterable

from .cells import is_value
from .header import Layout
from .result import Notes
from .splitting import Row

TOTAL = re.compile(r"(grand )?total|sum(me)?|mean|average", re.IGNORECASE)


def gather(
    rows: Iterable[Row], layout: Layout, delimiter: str, lines: list[str], notes: Notes
) -> tuple[list[int], list[list[str]]]:
    """The line of each row that is kept, and the cells of each column."""
    width, needed = max(layout.width, len(layout.names)), max(layout.valued, default=0) + 1
    lead = min(layout.valued, default=0)
    last = next(n for n in range(len(lines), 0, -1) if lines[n - 1].strip())
    kept: list[int] = []
    flat: list[str] = []
    faults: dict[str, list[int]] = defaultdict(list)
    empty = []
    for line, cells in rows:
        if line < layout.first or line == layout.header:
            continue
        if (
            len(cells) != width
            or line == last
            or not cells[lead][-1:].isdigit()
            or not cells[lead].lstrip("-")[:1].isdigit()
        ):
            cells = [cell.strip() for cell in cells]
            if not any(cells) and not (width == 1 and cells and '"' in lines[line - 1]):
                empty += [line] * (line < last and not lines[line - 1].startswith("#"))
                continue
            short = len(cells) < min(needed, layout.width)
            if fault := _fault(line, cells, layout, width):
                pass
            elif line == last and (
                short or _cut(cells, flat[len(cells) - 1 :: width][-50:], lines, notes)
            ):
                fault = "left out, because the last line is cut off."
            elif short and (delimiter == " " or not (kept or layout.header)):
                fault = f"left out, with fewer than {layout.width} cells."
            elif short:
                faults[
                    f"fewer than {layout.width} cells; the last columns were filled with NaN."
                ].append(line)
            elif any(cells[width:]):
                faults[f"text beyond column {width} was left out."].append(line)
            if fault:
                faults[fault].append(line)
                continue
            cells = (cells + [""] * width)[:width]
        kept.append(line)
        flat += cells
    for fault, where in faults.items():
        notes.add(fault, where, warn=True)
    if empty:
        notes.add("no cells, so not counted as a row.", empty, warn=width == 1)
    return kept, [list(map(str.strip, flat[j::width])) for j in range(width)]


def _fault(line: int, cells: list[str], layout: Layout, width: int) -> str | None:
    """Why a row is not data, if it is not."""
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
    return None


def _cut(cells: list[str], above: list[str], lines: list[str], notes: Notes) -> bool:
    """Whether the file stops inside its last cell, judged by the cells above that one."""
    if not lines[-1]:
        return False
    decimals = [len(re.sub(r"^[^.,]*", "", cell.strip())) for cell in [*above, cells[-1]]]
    fixed = len(above) > 2 and len(set(decimals[:-1])) == 1 and all(map(is_value, above))
    if lines[-1].count('"') % 2 or (fixed and decimals[-1] < decimals[0]):
        return True
    odd = all(is_value(cell) and len(cells[-1]) < len(cell.strip("- ")) for cell in above)
    remark = f"kept, but with no line end its last cell, {cells[-1]!r:.40}, may be cut off."
    notes.add(remark, [len(lines)], warn=odd and len(above) > 1)
    return False
