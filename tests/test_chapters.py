"""What every notebook must hold. nbval runs them."""

import re

import pytest

from tests.helpers import CHAPTERS, NOTEBOOKS, ROOT, cells


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_is_in_the_book_with_alt_text(path):
    assert path.stem in (ROOT / "_toc.yml").read_text(encoding="utf-8")
    for cell in cells(path):
        assert cell.source.count("explore(") == cell.source.count("alt=")
        assert "plt.show" not in cell.source


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_chapter_has_its_parts(path):
    code = "\n".join(cell.source for cell in cells(path) if cell.cell_type == "code")
    prose = "\n".join(cell.source for cell in cells(path) if cell.cell_type == "markdown")
    assert code.count("explore(") >= 2
    assert code.count("kf.check(") >= 2
    assert "assert_allclose" in code
    assert prose.count("### Exercise") == prose.count("<summary>Solution</summary>") >= 4
    number, tags = int(path.stem[:2]), re.findall(r"\\tag\{(.*?)\}", prose)
    assert tags == [f"{number}.{i + 1}" for i in range(len(tags))] != []
