"""The print edition, built as `python course.py pdf` builds it."""

import os
import re
import shutil
import sys

import pytest

import course
from tests.helpers import CHAPTERS, cells


def test_the_pdf_holds_the_whole_book_with_nothing_clipped(tmp_path, monkeypatch):
    if not (shutil.which("xelatex") and shutil.which("latexmk")):
        (pytest.fail if os.environ.get("REQUIRE_TEX") else pytest.skip)("no TeX")
    monkeypatch.setattr(course, "PYTHON", sys.executable)
    monkeypatch.setattr(course, "PRINT", tmp_path)
    course.pdf([])

    folder = tmp_path / "_build" / "latex"
    tex, log = (
        (folder / f"course.{kind}").read_text("utf-8", "replace") for kind in ("tex", "log")
    )
    source = "".join(cell.source for path in CHAPTERS for cell in cells(path))
    assert (folder / "course.pdf").stat().st_size > 1e6
    assert tex.count("A still from the explorer") == source.count("explore(") + 1
    assert tex.count("{Solution.}") == source.count("<summary>Solution")
    assert "def draw" not in tex and "Missing character" not in log
    assert [
        pt for pt in re.findall(r"Overfull .hbox \(([\d.]+)pt", log) if float(pt) > 5
    ] == []
