"""Build, open, test or grade the course. Needs only Python 3.11+; sets up the rest."""

import argparse
import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from classroom.arguments import parse

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
# nbgrader switches on extensions of JupyterLab, so it gets an environment of its own.
INSTRUCTOR = VENV / "instructor"
PRINT = ROOT / "_build" / "pdf"  # apart, because the site's cached pages hold every frame
GET_TEX = """\
  Debian, Ubuntu: sudo apt install texlive-xetex texlive-latex-extra \\
                    texlive-fonts-recommended fonts-freefont-otf fonts-dejavu-core latexmk
  macOS:          MacTeX, from https://tug.org/mactex/
  Windows:        TeX Live, from https://tug.org/texlive/"""


def run(*command: object, cwd: Path = ROOT, explain: bool = True) -> None:
    """Run a command as if the environment were activated, and stop if it fails."""
    path = f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}"
    env = {**os.environ, "PATH": path, "VIRTUAL_ENV": str(VENV), "PYTHONUTF8": "1"}
    words = [str(word) for word in command]
    process = subprocess.Popen(words, cwd=cwd, env=env)
    while process.returncode is None:
        # The child gets a Ctrl+C too. JupyterLab asks before it stops, so keep waiting.
        with contextlib.suppress(KeyboardInterrupt):
            process.wait()
    if process.returncode and not explain:
        sys.exit(process.returncode)
    if process.returncode:
        sys.exit(f"Failed with exit code {process.returncode}: {' '.join(words)}")


def install(venv: Path, *packages: str) -> Path:
    """Create an environment, or update it if the requirements have changed."""
    python = venv / PYTHON.relative_to(VENV)
    lists = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    wanted = hashlib.sha256(b"".join([*lists, os.fsencode(ROOT)])).hexdigest()
    stamp = venv / "course-requirements.sha256"
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    print(f"Installing the course's packages in {venv}. This takes minutes.", flush=True)
    if not python.exists() or not any(python.parent.glob("pip*")):
        run(sys.executable, "-m", "venv", venv)
    run(python, "-m", "pip", "install", "--quiet", *packages)
    stamp.write_text(wanted)
    return python


def set_up() -> Path:
    return install(VENV, "-r", "requirements.txt")


def set_up_instructor() -> Path:
    return install(INSTRUCTOR, "-e", ".[instructor]")


def build(*options: str) -> None:
    # Through Python, not the jupyter-book script, which breaks when the folder is moved.
    program = "from jupyter_book.cli.main import main; main()"
    run(PYTHON, "-c", program, "build", ".", "--all", "-W", "--keep-going", *options)


def book(options: list[str]) -> None:
    """build the web book, with warnings as errors"""
    build(*options)
    print(f"Open the book at {(ROOT / '_build' / 'html' / 'index.html').as_uri()}")


def pdf(options: list[str]) -> None:
    """build the whole book as a PDF, which needs TeX"""
    build("--builder", "latex", "--path-output", str(PRINT), *options)
    folder = PRINT / "_build" / "latex"
    run("latexmk", "-cd", "-xelatex", "-quiet", "-halt-on-error", folder / "course.tex")
    print(f"Open the PDF at {(folder / 'course.pdf').as_uri()}")


def check_tex() -> None:
    if missing := [name for name in ("xelatex", "latexmk") if not shutil.which(name)]:
        sys.exit(
            f"The PDF needs TeX, and {' and '.join(missing)} cannot be found.\n{GET_TEX}"
        )


def lab(options: list[str]) -> None:
    """open the chapters in JupyterLab"""
    start = "--LabApp.default_url=/lab/tree/chapters"
    run(PYTHON, "-m", "jupyterlab", start, *options)


def teach(*words: str) -> None:
    parse(list(words))  # a slip, or --help, should not have to wait for an installation
    # -P, so that a student's file in the current folder is not imported as a module.
    run(set_up_instructor(), "-P", "-m", "classroom", *words, cwd=Path.cwd(), explain=False)


def assign(options: list[str]) -> None:
    """write the students' versions of the problem sets"""
    teach("assign", *options)


def grade(options: list[str]) -> None:
    """grade a folder of submissions, which runs the students' code"""
    teach("grade", *options)


def test(options: list[str]) -> None:
    """run ruff, mypy, the unit tests, every notebook and the browser tests"""
    run(PYTHON, "-m", "ruff", "check", ".")
    run(PYTHON, "-m", "ruff", "format", "--check", ".")
    run(PYTHON, "-m", "mypy")
    run(PYTHON, "-m", "pytest", *options)


def benchmark(options: list[str]) -> None:
    """time kftools beside other libraries, which it first installs"""
    run(PYTHON, "-m", "pip", "install", "--quiet", "-e", ".[benchmark]")
    # It pins an old NumPy, but runs on the current one.
    run(PYTHON, "-m", "pip", "install", "--quiet", "--no-deps", "particles==0.4")
    run(PYTHON, "-m", "tests.benchmarks", *options)


def main() -> None:
    everything = (book, pdf, lab, assign, grade, test, benchmark)
    commands = {command.__name__: command for command in everything}
    teaching = ("assign", "grade")  # these have their own options and environment
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="Further options go to jupyter-book, JupyterLab or pytest.",
    )
    choices = parser.add_subparsers(dest="command", required=True)
    for name, command in commands.items():
        choices.add_parser(name, help=command.__doc__, add_help=name not in teaching)
    arguments, options = parser.parse_known_args()
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(
            f"The course needs Python 3.11 or later; this is {sys.version.split()[0]}."
        )
    if arguments.command == "pdf":
        check_tex()
    if arguments.command not in teaching:
        set_up()
    commands[arguments.command](options)


if __name__ == "__main__":
    main()
