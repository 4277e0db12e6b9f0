"""What one cell can look like."""

import re

MISSING = {"", "-", "--", "---", "–", "—", ".", "?", "nan", "-nan", "na", "n/a", "#n/a"}
MISSING |= {"#nv", "null", "none", "nat", "<na>", "missing"}

# A number, perhaps with a label before it or a unit after it: 1.5, temp:1.5, 1,5 °C.
NUMBER = re.compile(
    r"(?P<label>[^\W\d][\w ]{0,30}[:=]\s*)?"
    r"(?P<number>\(?[-+−]?(?:\d{1,3}(?:[.,'’\s]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[eE][-+−]?\d+)?[-)]?)(?P<unit>\s?(?:[%°]|[^\W\d_])[^\s\d,;|:]{0,5})?"
)
DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d{8}(?=T)"
    r"|\d\d?[- ][a-z]{3,9}[- ](?:\d{4}|\d\d)|[a-z]{3,9} \d\d?,? \d{4}"
)
STAMP = re.compile(
    rf"(?=.)(?P<date>{DATE})?(?:(?(date)(?:T|_|,? +))"
    r"(\d{1,3})(?::|(?<=T\d\d))([0-5]\d|\d(?!\d))(?:(?::|(?<=T\d{4}))([0-5]?\d|60))?"
    r"(?:(?:[.,]|:(?=\d{3}))(\d+))?\s?([AP]M)?"
    r" ?(Z|UTC|GMT|(?:UTC|GMT)?[-+][01]?\d(?::?[0-5]\d)?)?)?",
    re.IGNORECASE,
)
TIME_NAME = re.compile(
    r"(elapsed|unix|epoch|gps|utc|rel(ative)?)?[ _]?"
    r"(t|(date)?[ _]?time([ _]?stamp)?|date|zeit|temps|elapsed|millis|micros|sec(ond)?s?|ms)"
    r"([ _/]*(elapsed|[mµun]?s|sec(ond)?s?|millis|min|h|utc))?\s*(\[.*\]|\(.*\))?",
    re.IGNORECASE,
)


def is_time(name: str) -> bool:
    """A capital T is as likely to be a temperature."""
    return bool(TIME_NAME.fullmatch(name)) and not re.match(r"T\b", name)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.strip()) or STAMP.fullmatch(cell.strip()))


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def sample(cells: list[str]) -> list[str]:
    """Some hundred cells that are not missing, from all along a column."""
    filled = [cell for cell in cells if cell]
    spread = [cell for cell in filled[:: len(filled) // 200 + 1] if not is_missing(cell)]
    return spread or [cell for cell in filled if not is_missing(cell)][:200]
