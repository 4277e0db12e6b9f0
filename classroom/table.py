"""The CSV of marks. Its columns are a promise to teachers: add, but do not change."""

import csv
from collections.abc import Iterable
from pathlib import Path

from classroom.marking import Marks
from classroom.sets import Notebook, is_manual, is_test, points

COLUMNS = (
    "student",
    "assignment",
    "automatic",
    "automatic_out_of",
    "manual",
    "manual_out_of",
    "to_mark",
    "status",
    "notes",
    "file",
    "feedback",
)
TRUTHS = {
    "true",
    "false",
    "verdadeiro",
    "verdadero",
    "falso",
    "vrai",
    "faux",
    "wahr",
    "falsch",
    "vero",
}


def as_text(name: str) -> str:
    """Put an apostrophe before what a spreadsheet might take for a formula, number or date.

    Quotation marks do not prevent that. Any digit is enough, since "Mar 3" and "R$ 5" are
    converted in some languages.
    """
    plain = name[:1].isalpha() and not any(map(str.isdigit, name))
    return name if plain and name.strip().lower() not in TRUTHS else f"'{name}"


def status(marks: Marks) -> str:
    return " ".join(marks.problems) or "ok"


def row(marks: Marks, release: Notebook | None, file: Path, feedback: Path) -> list[object]:
    """Marks are left empty, not zero, where nothing was graded or a person has yet to."""
    numbers: list[object] = [""] * 4
    if release is not None:
        automatic = sum(marks.earned.values())
        numbers = [
            int(automatic) if automatic == int(automatic) else automatic,
            sum(map(points, filter(is_test, release.cells))),
            "" if marks.to_mark else 0,
            sum(map(points, filter(is_manual, release.cells))),
        ]
    return [
        as_text(marks.submission.student),
        marks.submission.assignment,
        *numbers,
        " ".join(marks.to_mark),
        status(marks),
        " ".join(marks.problems.values()),
        f"./{file.as_posix()}",  # so that it cannot begin as a formula does
        f"./{feedback.as_posix()}",
    ]


def append(path: Path, values: Iterable[object]) -> None:
    # Without the byte-order mark of utf-8-sig, Excel garbles accents.
    with path.open("a", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerow(values)
