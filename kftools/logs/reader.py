"""The steps from a file to a `Log`."""

import os
import re
import warnings
from itertools import islice
from pathlib import Path

from ..core.inputs import as_choice
from .columns import interpret
from .decoding import read_lines
from .header import find_layout
from .result import Log, Notes
from .rows import gather
from .splitting import DELIMITERS, find_delimiter, set_aside, split


def read_log(
    path: str | os.PathLike[str],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
) -> Log:
    r"""Read a table of readings, as saved by a phone, an Arduino or a spreadsheet.

    The format is worked out from the file, which may have up to 250 MB and 5 million lines.
    The options are for a file that is ambiguous, and a message then says which to pass.

    Parameters
    ----------
    path
        A text file with one row per line.
    delimiter : ",", ";", "\\t", "|" or " ", optional
        What separates the cells. A space stands for any run of spaces and tabs.
    decimal : "." or ",", optional
        The decimal mark. The other of the two may then group thousands.
    dayfirst : bool, optional
        Whether 03/04/2024 is in April.
    encoding : str, optional
        Needed for other code pages than Windows-1252, such as ``"cp1251"``.

    Returns
    -------
    Log
        A mapping from column name to a float array of shape (T,). Missing readings are NaN,
        and dates and clock times are seconds from the first of them.

    Warns
    -----
    UserWarning
        If data were left out or turned into NaN, or time runs backwards. It gives the line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "walk.csv")
    ...     _ = path.write_text("time;x\n23:59:59;1,5\n00:00:01;\n00:00:02;2,25\n")
    ...     log = kf.read_log(path)
    >>> log
    Log of 3 rows: time, x
      Commas in numbers are decimal commas.
      Line 3: 'time' was taken to pass midnight.
      'time' is in seconds from 23:59:59.
    >>> log["time"], log["x"]
    (array([0., 2., 3.]), array([1.5 ,  nan, 2.25]))
    """
    if not isinstance(path, str | os.PathLike) or "\n" in str(path):
        raise ValueError(f"path is {path!r:.70}; it must be the name of a file.")
    if delimiter is not None:
        as_choice("delimiter", delimiter, DELIMITERS)
    if decimal is not None:
        as_choice("decimal", decimal, (".", ","))
    if dayfirst is not None and not isinstance(dayfirst, bool):
        raise ValueError(f"dayfirst is {dayfirst!r}; it must be True or False.")

    file, notes = Path(path).expanduser(), Notes()
    lines = read_lines(file, encoding, notes)
    comments, monitor = set_aside(lines)
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?[,;\s]*', lines[0]):
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or find_delimiter(lines, decimal, notes)
    top = list(
        islice((row for row in split(lines, delimiter) if "".join(row[1]).strip()), 1000)
    )
    if not top:
        raise ValueError(
            f"{file.name} is empty, or all comments; it must hold rows of numbers."
        )
    layout = find_layout(top, comments, delimiter, notes)
    if skipped := [line for line in comments if line != layout.header]:
        notes.add("left out, as a comment.", skipped)
    rows = (row for row in split(lines, delimiter) if row[0] not in comments)
    kept, columns = gather(rows, layout, delimiter, lines, notes)
    header = layout.names + [""] * (len(columns) - len(layout.names))
    if monitor:
        header.append("monitor_time" if "time" in header else "time")
        columns.append([monitor.get(line, "") for line in kept])
    log = interpret(header, columns, kept, delimiter, decimal, dayfirst, notes)
    for remark in filter(notes.get, notes):
        warnings.warn(f"{file.name}: {remark}", stacklevel=2)
    return log
