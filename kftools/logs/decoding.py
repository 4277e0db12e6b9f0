"""From a file to its lines."""

import codecs
import re
from pathlib import Path

from ..core.memory import check_memory
from .result import Notes

MAX_BYTES, MAX_LINES = 250_000_000, 5_000_000
LIMIT = "a log may have up to 250 MB and 5 million lines. Split it into parts."
BINARY = (
    b"PK\3\4",
    b"\xd0\xcf\x11\xe0",
    b"\x1f\x8b",
    b"%PDF",
    b"\x89",
    b"MATLAB ",
    b"\x93NUM",
)
# Python sets aside each byte that is not UTF-8 as a character from U+DC80 up.
WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def read_lines(path: Path, encoding: str | None, notes: Notes) -> list[str]:
    """The lines without their ends. The last is empty if the file ends in a line end."""
    if path.is_dir():
        raise ValueError(f"path is the folder {str(path)!r}; it must be a file.")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise ValueError(f"{path.name} has {size / 1e6:,.1f} MB; {LIMIT}")
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)  # a pipe does not know its size
    if data.startswith(BINARY):
        raise ValueError(f"{path.name} is not text; unpack it, or export it as CSV.")
    text = _decode(data, encoding, notes).replace("\ufeff", "").rstrip("\0\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if len(data) > MAX_BYTES or text.count("\n") > MAX_LINES:
        raise ValueError(f"{path.name} is too long; {LIMIT}")
    check_memory(f"Reading {path.name}", 2 * len(data))
    return text.split("\n")


def _decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    if encoding is not None:
        try:
            return data.decode(encoding)
        except (LookupError, TypeError, UnicodeError) as error:
            raise ValueError(
                f"encoding is {encoding!r}; it must name that of the file ({error})."
            ) from None
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    text = data.decode("utf-8", "surrogateescape")
    if text.isascii() or not re.search("[\udc80-\udcff]", text):
        return text
    notes.add("Bytes that are not UTF-8 were read as Windows-1252; encoding= sets another.")
    return text.translate(WINDOWS)
