"""Name each column, and read it as times, numbers or text."""

import re

import numpy as np

from .cells import is_time, sample
from .dates import unpack_dates
from .numbers import as_numbers, infer_mark, proven_mark, unwrap
from .result import Log, Notes
from .times import as_seconds, check_order, stamp_kind


def interpret(
    header: list[str],
    columns: list[list[str]],
    lines: list[int],
    delimiter: str,
    decimal: str | None,
    dayfirst: bool | None,
    notes: Notes,
) -> Log:
    for j, (given, cells) in enumerate(zip(header, columns)):
        if re.search(r"date|day|data|dia", given.lower()) and (
            dashed := unpack_dates(cells)
        ):
            columns[j] = dashed
            notes.add(f"Numbers such as {sample(cells)[0]} in {given!r} are dates.")
    kinds = [stamp_kind(cells) for cells in columns]
    if "date" in kinds and "clock" in kinds:
        d = kinds.index("date")
        c = d + 1 if kinds[d + 1 : d + 2] == ["clock"] else kinds.index("clock")
        columns[c] = [b and f"{a} {b}".strip() for a, b in zip(columns[d], columns[c])]
        kinds[d] = "text"
        notes.add(
            f"The dates in column {d + 1} were joined to the times in column {c + 1}."
        )

    names: list[str] = []
    stamps, numbers, text = {}, {}, {}
    for j, (given, cells, kind) in enumerate(zip(header, columns, kinds)):
        if not given and not any(cells):
            continue
        bare = None if kind else unwrap(cells)
        stamped = kind and kind != "text"
        name = wanted = (
            given or (bare and bare[1]) or ("time" if stamped else f"column{j + 1}")
        )
        repeat = 1
        while name in names or (name != given and name in header):
            name = f"{wanted}_{(repeat := repeat + 1)}"
        if name != wanted:
            notes.add(f"The name {wanted!r} is taken, so column {j + 1} is {name!r}.")
        names.append(name)
        if stamped:
            stamps[name] = cells
        elif bare:
            numbers[name] = bare[0]
            if bare[2]:
                notes.add(f"The unit {bare[2]!r} was taken off the numbers in {name!r}.")
        else:
            text[name] = tuple(cells)
            some = sample(cells)
            digits = 2 * sum(cell[0].isdigit() for cell in some) > len(some)
            if not kind and (digits or is_time(name)):
                remark = f"{name!r} ({some[0]!r:.40}) is in no known form of number or time"
                notes.add(f"{remark}, and is kept in log.text.", warn=True)
            else:
                notes.add(f"{name!r} is text, kept in log.text.")
    if not lines or not (stamps or numbers):
        raise ValueError(
            f"No column holds numbers or times (the columns are {names!r:.200}); at least one "
            "must. Check the file, and delimiter=."
        )

    values, start = {}, {}
    marks = {name: decimal or proven_mark(cells) for name, cells in numbers.items()}
    proven = {mark for mark in marks.values() if mark}
    for name, cells in numbers.items():
        mark = marks[name] or infer_mark(name, cells, lines, proven, delimiter, notes)
        values[name] = x = as_numbers(name, cells, lines, mark, notes)
        if mark == "," and not decimal:
            notes.add("Commas in numbers are decimal commas.")
        if is_time(name):
            check_order(name, x, cells, lines, notes)
            # The years 2000 to 2050, in days from 1900.
            days = "date" in name.lower() or re.search(
                r"[.,]\d{5}", " ".join(sample(cells))
            )
            if days and np.all((x > 36526) & (x < 54789)):
                remark = (
                    "looks like a spreadsheet's days; if so, multiply by 86400 for seconds."
                )
                notes.add(f"{name!r} {remark}", warn=True)
    for name, cells in stamps.items():
        values[name], start[name] = as_seconds(name, cells, lines, dayfirst, notes)
        check_order(name, values[name], cells, lines, notes)
    return Log({n: values[n] for n in names if n in values}, text, start, tuple(notes))
