"""Make the built site work with no kernel and no network."""

import os
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def depend_on_kftools(app: Sphinx, docname: str, source: list[str]) -> None:
    """Run a notebook again when the package it imports has changed."""
    if app.env.doc2path(docname).endswith(".ipynb"):
        for file in Path(app.srcdir, "kftools").rglob("*.*"):
            if file.suffix != ".pyc":
                app.env.note_dependency(str(file))


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """jupyter-book adds thebe's scripts even when it is off, and they throw on every page."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            file
            for file in context[kind]
            if "thebe" not in f"{file.filename} {file.attributes.get('body', '')}".lower()
        ]


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["TQDM_DISABLE"] = "1"  # a progress bar means nothing on a finished page
    app.connect("source-read", depend_on_kftools)
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": True}
