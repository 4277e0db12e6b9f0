"""Run one notebook with nbgrader, in a process of its own.

The notebook arrives on standard input. A line of JSON is written as each code cell ends, so
that the marks earned so far survive if the kernel dies or this process is stopped.
"""

import json
import sys
from typing import Any

import nbformat
from nbgrader.preprocessors import Execute
from nbgrader.utils import determine_grade

from classroom.sets import Cell, is_test, label


class Marker(Execute):  # type: ignore[misc]
    def process_message(self, msg: Any, cell: Cell, cell_index: int) -> Any:
        # Printing in a loop would fill the memory, and nbgrader fails a test for a warning.
        if msg["msg_type"] in ("stream", "display_data", "update_display_data"):
            return None
        return super().process_message(msg, cell, cell_index)

    def preprocess_cell(self, cell: Cell, resources: Any, index: int) -> Any:
        cell, resources = super().preprocess_cell(cell, resources, index)
        if cell.cell_type == "code":
            errors = [out.ename for out in cell.outputs if out.output_type == "error"]
            passed = is_test(cell) and not errors
            marks = determine_grade(cell)[0] if passed else 0
            result = {"label": label(cell), "marks": marks, "error": "".join(errors[-1:])}
            print(f"\n{json.dumps(result)}", flush=True)
        return cell, resources


if __name__ == "__main__":
    notebook = nbformat.reads(sys.stdin.read(), as_version=4)
    Marker(timeout=int(sys.argv[1]), kernel_name="python3").preprocess(notebook, {})
