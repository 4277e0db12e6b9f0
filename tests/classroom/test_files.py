"""Layouts of submissions, and names in the CSV."""

import unicodedata

import nbformat
import pytest

from classroom import feedback, sets, submissions, table

SETS = sets.load()


def find(folder, *names, content=None):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content or nbformat.writes(SETS["2_ferry"]).encode())
    return [
        (each.student, each.assignment, *each.problems)
        for each in submissions.find(folder, SETS)
    ]


@pytest.mark.parametrize(
    "name",
    [
        "Ana Lima.ipynb",
        "Ana Lima_2_ferry.ipynb",
        "2_ferry - Ana Lima.ipynb",
        "Ana Lima/2_ferry.ipynb",
        "Ana Lima/2_ferry/2_ferry.ipynb",
        "2_ferry/Ana Lima.ipynb",
        "2_ferry/Ana Lima/2_ferry.ipynb",
    ],
)
def test_layouts(tmp_path, name):
    clutter = ".DS_Store", "__MACOSX/x.ipynb", ".ipynb_checkpoints/x.ipynb"
    assert find(tmp_path, name, *clutter) == [("Ana Lima", "2_ferry")]


@pytest.mark.parametrize(
    "name", ["a/Untitled.ipynb", "a/2_ferry.ipynb.txt", "a_3_hum.ipynb"]
)
def test_a_misnamed_file_is_known_by_its_cells(tmp_path, name):
    assert find(tmp_path, name) == [("a", "2_ferry", "misnamed")]


def test_both_spellings_of_an_accent_are_one_student(tmp_path):
    names = unicodedata.normalize("NFD", "João.ipynb"), "João/2_ferry.ipynb"
    assert find(tmp_path, *names) == [("João", "2_ferry", "duplicate")] * 2


@pytest.mark.parametrize(
    "content", [b" ", b"\xff\x00\xfe", b"[]", b'{"cells": [1]}', b"[" * 9999]
)
def test_damage_is_reported(tmp_path, content):
    assert find(tmp_path, "a/2_ferry.ipynb", content=content) == [
        ("a", "2_ferry", "unreadable")
    ]


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(ValueError, match="no submissions"):
        find(tmp_path)


@pytest.mark.parametrize(
    "name", ["=1+1", "+1", "-a", "@a", "\t=a", "007", "1-2", "1e5", "Mar 3", "TRUE"]
)
def test_a_name_that_a_spreadsheet_would_convert_is_guarded(name):
    assert table.as_text(name) == f"'{name}"


def test_ordinary_names_are_untouched_in_utf8_with_one_mark(tmp_path):
    for name in ("João", "D'Ávila, Zé"):
        table.append(tmp_path / "marks.csv", [table.as_text(name), 7])
    expected = '\ufeff"João",7\r\n"D\'Ávila, Zé",7\r\n'
    assert (tmp_path / "marks.csv").read_bytes() == expected.encode()


def test_similar_names_do_not_share_a_feedback_file(tmp_path):
    paths = [feedback.save(name, tmp_path, name, "2_ferry") for name in ("a+b", "a=b")]
    assert [path.read_text() for path in paths] == ["a+b", "a=b"]
