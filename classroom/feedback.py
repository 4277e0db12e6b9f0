"""The page that a student gets back.

nbgrader's own feedback shows the hidden tests, and a traceback or a printed value can show
their inputs. So this quotes only the students' version of the set, and no output at all.
"""

import itertools
import textwrap
from pathlib import Path

from classroom.marking import BLANK, TIMEOUT, Marks
from classroom.sets import Notebook, is_manual, is_target, is_test, label, points

VERDICTS = {
    "": "passed",
    "AssertionError": "wrong answer",
    BLANK: "not attempted, or needs a part that was not",
    TIMEOUT: "took too long",
}
# The scoring functions also assert their rules, such as the use of no later reading.
TARGET_VERDICTS = VERDICTS | {
    "AssertionError": "missed the target, or broke a rule of the task"
}


def page(marks: Marks, release: Notebook | None) -> str:
    lines = [marks.submission.student, marks.submission.assignment, ""]
    if marks.problems:
        lines += [*marks.problems.values(), ""]
    if release is None:
        return "\n".join([*lines, "Nothing could be marked. Please see your teacher.", ""])

    tests = list(filter(is_test, release.cells))
    lines += [f"Tests: {sum(marks.earned.values()):g} of {sum(map(points, tests)):g}", ""]
    for cell in tests:
        name, error = label(cell), marks.errors.get(label(cell), "")
        verdicts = TARGET_VERDICTS if is_target(cell) else VERDICTS
        verdict = (
            verdicts.get(error, f"raised {error}")
            if name in marks.earned
            else "not reached"
        )
        lines.append(
            f"  {name}: {marks.earned.get(name, 0):g} of {points(cell):g}, {verdict}"
        )
        if error not in ("", BLANK):
            comment = itertools.takewhile(
                lambda line: line.startswith("#"), cell.source.split("\n")
            )
            text = " ".join(line.lstrip("# ") for line in comment)
            lines += [f"      {line}" for line in textwrap.wrap(text, 80)]

    lines += ["", "Written answers, which are not in the total above", ""]
    for cell in filter(is_manual, release.cells):
        state = "for your teacher to mark" if label(cell) in marks.to_mark else "left blank"
        lines.append(f"  {label(cell)}: out of {points(cell):g}, {state}")
    return "\n".join([*lines, ""])


def save(text: str, folder: Path, student: str, assignment: str) -> Path:
    """Write a new file, numbering it if the name is taken."""
    stem = "".join(c if c.isalnum() or c in " -" else "_" for c in student[:50]).lstrip(
        " -"
    )
    stem, number = f"{stem}_{assignment or 'unknown'}", 1
    path = folder / f"{stem}.txt"
    while path.exists():
        number += 1
        path = folder / f"{stem}_{number}.txt"
    path.write_text(text, encoding="utf-8")
    return path
