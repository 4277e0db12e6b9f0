"""Start the worker on a notebook, and stop it and its kernel if it overruns."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import psutil

from classroom.sets import Notebook

CELLS_OF_PATIENCE = 10  # a whole notebook may take this many times the limit of one cell


@dataclass
class Run:
    cells: list[
        tuple[str, float, str]
    ]  # label, marks and error of each code cell that ended
    overran: bool


def execute(notebook: Notebook, timeout: int) -> Run:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        work, log = Path(name, "work"), Path(name, "log")
        work.mkdir()
        # The teacher's own kernels and start-up files must not change a mark.
        env = {
            k: v
            for k, v in os.environ.items()
            if not k.startswith(("JUPYTER", "MPLBACKEND"))
        }
        env |= dict.fromkeys(
            ["JUPYTER_DATA_DIR", "IPYTHONDIR"], str(Path(name, "settings"))
        )
        env |= {
            "PYTHONUTF8": "1",
            "OMP_NUM_THREADS": "1",
            "NBGRADER_EXECUTION": "autograde",
        }
        command = [sys.executable, "-m", "classroom.worker", str(timeout)]
        with tempfile.TemporaryFile() as given, log.open("wb") as taken:
            given.write(nbformat.writes(notebook).encode())
            given.seek(0)
            streams = {"stdin": given, "stdout": taken, "stderr": subprocess.DEVNULL}
            ended = supervise(
                command, CELLS_OF_PATIENCE * timeout, cwd=work, env=env, **streams
            )
        cells = []
        for line in log.read_bytes().splitlines():
            # The kernel shares this stream, so a program that it starts may write here too.
            with contextlib.suppress(ValueError, TypeError, KeyError):
                result = json.loads(line)
                cells.append((result["label"], result["marks"], result["error"]))
        return Run(cells, overran=not ended)


def supervise(command: list[str], seconds: float, **options: Any) -> bool:
    """Run a command, end whatever it started, and say whether it finished in time."""
    deadline, family = time.monotonic() + seconds, set()
    process = subprocess.Popen(command, **options)
    try:
        while process.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(psutil.Error):
                family.update(psutil.Process(process.pid).children(recursive=True))
            time.sleep(0.2)
        return process.poll() is not None
    finally:
        process.kill()
        process.wait()
        for member in family:
            with contextlib.suppress(psutil.Error):
                member.kill()
