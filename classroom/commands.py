"""What `assign` and `grade` do, from folders in to files out."""

from pathlib import Path

import nbformat

from classroom import feedback, sets, submissions, table
from classroom.marking import Marks, mark
from classroom.release import student_version


def assign(folder: Path) -> None:
    releases = {name: student_version(name, source) for name, source in sets.load().items()}
    _claim(folder)
    for name, notebook in releases.items():
        nbformat.write(notebook, folder / f"{name}.ipynb")
    print(f"Wrote {len(releases)} problem sets for students in {folder.resolve()}")


def grade(inbox: Path, folder: Path, timeout: int) -> None:
    sources = sets.load()
    releases = {name: student_version(name, source) for name, source in sources.items()}
    found = submissions.find(inbox, sources)
    if folder.resolve().is_relative_to(inbox.resolve()):
        raise ValueError(
            f"{folder} is inside the submissions. Name an output folder elsewhere."
        )
    _claim(folder)
    (folder / "feedback").mkdir()
    # It gets its real name only when every row is there.
    sheet = folder / "unfinished.csv"
    table.append(sheet, table.COLUMNS)

    troubled = 0
    for number, submission in enumerate(found, 1):
        name, file = submission.assignment, submission.path.relative_to(inbox)
        print(f"{number}/{len(found)} {file}: ", end="", flush=True)
        if submission.cells is None:
            release, marks = None, Marks(submission, submission.problems)
        else:
            release = releases[name]
            marks = mark(submission, sources[name], release, timeout)
        text = feedback.page(marks, release)
        page = feedback.save(text, folder / "feedback", submission.student, name)
        table.append(sheet, table.row(marks, release, file, page.relative_to(folder)))
        troubled += bool(marks.problems)
        print(table.status(marks))
    sheet = sheet.rename(folder / "marks.csv")
    print(f"The marks are in {sheet.resolve()}")
    print(f"Rows with a problem to look at: {troubled} of {len(found)}")


def _claim(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ValueError(
            f"{folder} already exists, and nothing in it will be overwritten. "
            "Name a new or empty folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
