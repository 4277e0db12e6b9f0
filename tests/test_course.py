"""The launcher, with the commands that it would run recorded instead."""

import sys

import pytest

import course


@pytest.fixture
def commands(tmp_path, monkeypatch):
    for name in ("requirements.txt", "pyproject.toml"):
        (tmp_path / name).write_text("first")
    scripts = tmp_path / ".venv" / "bin"
    places = {"ROOT": tmp_path, "VENV": scripts.parent, "SCRIPTS": scripts}
    for name, place in (places | {"PYTHON": scripts / "python"}).items():
        monkeypatch.setattr(course, name, place)
    ran = []

    def record(*command):
        ran.append(command[2])
        scripts.mkdir(parents=True, exist_ok=True)
        (scripts / "python").touch()
        (scripts / "pip").touch()

    monkeypatch.setattr(course, "run", record)
    return ran


def test_set_up_is_repeated_only_when_the_requirements_change(commands):
    course.set_up()
    course.set_up()
    assert commands == ["venv", "pip"]
    (course.ROOT / "requirements.txt").write_text("second")
    course.set_up()
    assert commands == ["venv", "pip", "pip"]


def test_test_runs_every_tool(commands):
    course.test([])
    assert commands == ["ruff", "ruff", "mypy", "pytest"]


def test_a_failing_tool_stops_the_launcher():
    with pytest.raises(SystemExit, match="exit code 3"):
        course.run(sys.executable, "-c", "raise SystemExit(3)")


def test_nbgrader_is_kept_out_of_the_students_environment(commands, monkeypatch):
    ran = []
    monkeypatch.setattr(course, "INSTRUCTOR", course.VENV / "instructor")
    monkeypatch.setattr(course, "run", lambda *words, **options: ran.append(words))
    monkeypatch.setattr(sys, "argv", ["course.py", "grade", "in", "--timeout", "5", "out"])
    course.INSTRUCTOR.mkdir(parents=True)
    course.main()
    create, install, grade = ran
    assert create[-1] == course.INSTRUCTOR
    assert install[0] == grade[0] == course.INSTRUCTOR / "bin" / "python"
    assert install[-1] == ".[instructor]"
    assert grade[-5:] == ("grade", "in", "--timeout", "5", "out")


@pytest.mark.parametrize("command", ["assign", "grade"])
def test_help_installs_nothing(commands, monkeypatch, capsys, command):
    monkeypatch.setattr(sys, "argv", ["course.py", command, "--help"])
    with pytest.raises(SystemExit):
        course.main()
    assert "a new or empty folder" in capsys.readouterr().out
    assert commands == []
