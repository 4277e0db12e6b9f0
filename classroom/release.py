"""Make the students' version of a set, with nbgrader's own steps."""

import copy

from nbgrader import preprocessors
from nbgrader.nbgraderformat import ValidationError

from classroom.sets import Notebook

# Those of `nbgrader generate_assignment`, less the ones that need its database.
STEPS = (
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.ClearHiddenTests,
    preprocessors.ClearMarkScheme,
    preprocessors.ComputeChecksums,
    preprocessors.CheckCellMetadata,
)


def student_version(name: str, source: Notebook) -> Notebook:
    notebook, resources = copy.deepcopy(source), {"nbgrader": {"notebook": name}}
    try:
        for step in STEPS:
            notebook, resources = step().preprocess(notebook, resources)
    except (RuntimeError, ValidationError) as error:
        raise ValueError(f"The set {name} cannot be released: {error}") from error
    notebook.metadata.pop("widgets", None)  # saved widgets hold outputs
    return notebook
