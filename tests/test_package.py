"""The package as a whole: its layers, its manual, and its wheel."""

import ast
import inspect
import os
import subprocess
import sys
import zipfile
from importlib.util import resolve_name

import pytest

import kftools as kf
from tests.helpers import ROOT, python_blocks

LAYERS = [
    ["core"],
    ["estimators", "noise"],
    ["systems", "datasets", "logs", "metrics", "studies"],
    ["plot", "teaching", "exercises"],
]
LAYER = {name: level for level, names in enumerate(LAYERS) for name in names}


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, **options)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def test_imports_respect_the_layers():
    for file in (ROOT / "kftools").rglob("*.py"):
        parts = file.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level and parts[1] != "__init__":
                name = "." * node.level + (node.module or node.names[0].name)
                target = resolve_name(name, ".".join(parts[:-1])).split(".")[1]
                assert LAYER[target] <= LAYER[parts[1]], f"{file} imports {target}"


def test_import_is_light():
    loaded = python("-c", "import sys, kftools; print(*sys.modules)").split()
    assert not {"matplotlib", "ipywidgets", "IPython", "scipy.signal", "pandas"} & set(
        loaded
    )


@pytest.mark.parametrize("name", kf.__all__)
def test_every_public_name_is_on_the_api_page(name):
    pages = [ROOT / "book" / name for name in ("api.md", "logs.md")]
    page = "".join(path.read_text(encoding="utf-8") for path in pages).replace("()", "")
    assert f":: kftools.{name}\n" in page
    assert inspect.getdoc(getattr(kf, name))


@pytest.mark.parametrize("page", ["README.md", "book/api.md"])
def test_examples_in_the_manual_run(page):
    names = {}
    exec("\n".join(python_blocks((ROOT / page).read_text(encoding="utf-8"))), names)
    assert names["result"].mean[-1, 0] == pytest.approx(798.37, abs=0.01)


def test_the_wheel_works_outside_the_checkout(tmp_path):
    python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    program = """
import kftools as kf
print(kf.__file__, [getattr(kf.datasets, name)() for name in kf.datasets.__all__])
kf.read_log(kf.datasets.tank_log())
kf.explore(lambda a: kf.plot.figure(), a=[1, 2])
"""
    env = os.environ | {"PYTHONPATH": "site", "KFTOOLS_BOOK": "1", "PYTHONUTF8": "1"}
    output = python("-c", program, cwd=tmp_path, env=env | {"MPLBACKEND": "Agg"})
    assert str(ROOT) not in output and "aria-valuetext" in output
