"""Run each chapter, then its worked solutions exactly as printed."""

import pytest

import kftools as kf
from kftools.exercises import CHECKS
from tests.helpers import CHAPTERS, cells, python_blocks


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_blanks_are_unsolved_and_solutions_pass(path, monkeypatch):
    check, verdicts = kf.check, {}
    monkeypatch.setattr(kf, "explore", lambda *_, **__: None)
    monkeypatch.setattr(
        kf, "check", lambda name, answer: verdicts.update({name: check(name, answer)})
    )

    names = {}
    for cell in cells(path):
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert {verdict.status for verdict in verdicts.values()} == {"unsolved"}

    for cell in cells(path):
        if "<summary>Solution</summary>" in cell.source:
            exec("\n".join(python_blocks(cell.source)), dict(names))
    assert all(verdicts.values()), verdicts


def test_every_check_belongs_to_one_exercise():
    code = [c.source for path in CHAPTERS for c in cells(path) if c.cell_type == "code"]
    for name in CHECKS:
        assert sum(f'kf.check("{name}"' in source for source in code) == 1, name
