"""Find the submitted files, read them, and decide whose they are and for which set."""

import json
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from classroom.sets import Notebook, label

CLUTTER = {"__macosx", "__pycache__", "thumbs.db", "desktop.ini"}
ARCHIVES = {".zip", ".rar", ".7z", ".tar", ".gz", ".tgz"}
LARGEST = 100_000_000  # bytes


class Entry(NamedTuple):
    """All that is taken from a submitted cell. Its outputs and tags are not trusted."""

    label: str
    is_code: bool
    source: str


@dataclass
class Submission:
    student: str
    path: Path
    assignment: str = ""
    cells: list[Entry] | None = None  # None if it cannot be graded
    problems: dict[str, str] = field(default_factory=dict)  # status: explanation


def find(folder: Path, sets: dict[str, Notebook]) -> list[Submission]:
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. If it is an archive, unpack it first.")
    found = list(_walk(folder, sets))
    if not found:
        raise ValueError(f"There are no submissions in {folder}.")
    counts = Counter((each.student, each.assignment) for each in found if each.cells)
    for each in found:
        if each.cells and counts[each.student, each.assignment] > 1:
            each.problems["duplicate"] = "There is more than one file for this set."
    return sorted(found, key=lambda each: (each.student.casefold(), each.assignment))


def _wanted(name: str) -> bool:
    return not name.startswith(".") and name.lower() not in CLUTTER


def _walk(folder: Path, sets: dict[str, Notebook]) -> Iterator[Submission]:
    for path in sorted(folder.iterdir()):
        if not _wanted(path.name):
            continue
        if path.is_symlink() or not path.is_dir():
            pattern = rf"[ _-]*({'|'.join(map(re.escape, sets))})[ _-]*"
            student = re.sub(pattern, " ", path.stem, flags=re.IGNORECASE).strip()
            yield _read(_tidy(student or path.stem), path, sets, own_folder=False)
        elif path.name in sets:
            yield from _walk(path, sets)
        elif files := list(_notebooks(path)):
            for file in files:
                yield _read(_tidy(path.name), file, sets, own_folder=True)
        else:
            problems = {"missing": "No notebook was found in the folder."}
            yield Submission(_tidy(path.name), path, problems=problems)


def _notebooks(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(filter(_wanted, folders))
        for name in sorted(filter(_wanted, names)):
            if ".ipynb" in name.lower() or Path(name).suffix.lower() in ARCHIVES:
                yield Path(parent, name)


def _tidy(name: str) -> str:
    """One spelling of each accent, since macOS and Windows store them differently."""
    return unicodedata.normalize("NFC", name.encode(errors="replace").decode())


def _read(
    student: str, path: Path, sets: dict[str, Notebook], *, own_folder: bool
) -> Submission:
    named = next((name for name in sets if name.lower() in path.name.lower()), "")
    try:
        cells = _cells(path)
    except ValueError as error:
        return Submission(student, path, named, problems={"unreadable": str(error)})

    labels = {cell.label for cell in cells} - {""}
    shared = {name: len(labels & set(map(label, sets[name].cells))) for name in sets}
    assignment = max(shared, key=shared.__getitem__)
    if not shared[assignment]:
        problems = {"unrecognised": "The notebook has none of the cells of any set."}
        return Submission(student, path, named, problems=problems)

    found = Submission(student, path, assignment, cells)
    if own_folder:
        misnamed = path.name != f"{assignment}.ipynb"
    else:
        misnamed = named not in ("", assignment) or path.suffix != ".ipynb"
    if misnamed:
        found.problems["misnamed"] = f"Graded as {assignment}, whose cells it has."
    elif not own_folder and path.stem == assignment:
        found.problems["misnamed"] = "The file's name does not say whose it is."
    return found


def _cells(path: Path) -> list[Entry]:
    """Read leniently, since editors other than Jupyter often break the schema."""
    if path.suffix.lower() in ARCHIVES:
        raise ValueError("The file is an archive, and must be unpacked.")
    try:
        if path.is_symlink() or not path.is_file():
            raise OSError(0, "it is a link or a special file")
        if path.stat().st_size > LARGEST:
            raise OSError(0, "it is larger than 100 MB")
        return [
            Entry(
                str(
                    cell.get("metadata", {}).get("nbgrader", {}).get("grade_id")
                    or cell.get("id", "")
                ),
                cell["cell_type"] == "code",
                "".join(cell["source"]).encode(errors="replace").decode(),
            )
            for cell in json.loads(path.read_bytes())["cells"]
        ]
    except OSError as error:
        raise ValueError(f"The file cannot be opened: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError("The file is damaged, or is not a notebook.") from error
