"""The build itself. These need no browser."""

import shutil

import nbformat
import pytest

from tests.helpers import ROOT


def test_pages_are_under_4_mb(site):
    sizes = {page.name: page.stat().st_size for page in site.glob("*/*.html")}
    assert max(sizes.values()) < 4e6, sizes


BAD_STOP = """
import kftools as kf
kf.explore(lambda a: kf.plot.figure(xlim=(0, 1)).axvline(1 / a), a=[2, 3, 0])
"""


@pytest.mark.parametrize(
    "cell, message",
    [
        (nbformat.v4.new_code_cell(BAD_STOP), "While drawing a = 0"),
        (nbformat.v4.new_markdown_cell("See (9.9)."), "equation-9-9"),
    ],
)
def test_a_fault_fails_the_build(build, tmp_path, cell, message):
    for folder in ("_ext", "_static"):
        shutil.copytree(ROOT / "book" / folder, tmp_path / "book" / folder)
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: page\n")
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    cells = [nbformat.v4.new_markdown_cell("# Page"), cell]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, tmp_path / "page.ipynb")
    done = build(tmp_path, tmp_path)
    assert done.returncode != 0 and message in done.stdout
