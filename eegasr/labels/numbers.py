"""Numbers and times as people type them. Each function raises ValueError with the cause and the remedy."""

import math
import re
from collections.abc import Callable, Iterable

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_SIMPLE = re.compile(r"\d{1,15}(\.(\d{1,2}|\d{4,}))?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[.,'’\s])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?")
_FRACTION = re.compile(r"[+-]?[\d:.,'’\s]*\d([.,])\d+")
_CLOCK = re.compile(r"(?:(\d{1,5}):)?(\d{1,5}):(\d{1,2}([.,]\d+)?)")
_KEYBOARD_SIGNS = str.maketrans("−－＋．，", "--+.,")
_LONGEST_NUMBER = 100
_SECONDS_UNIT = re.compile(r"\s{0,9}(s|secs?|seconds?)$", re.IGNORECASE)

# Says whether this mark, "." or ",", is the decimal one in the file at hand; None if the file does not show.
IsDecimalMark = Callable[[str], bool | None]


def point_is_decimal(mark: str) -> bool | None:
    """The convention of files that programs write."""
    return True if mark == "." else None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove to be decimal: `12,5` proves the comma, and `1,250` nothing."""
    marks = set()
    for cell in cells:
        fraction = _FRACTION.fullmatch(cell[:_LONGEST_NUMBER])
        if fraction and cell.count(fraction[1]) == 1 and not _AMBIGUOUS.fullmatch(cell):
            marks.add(fraction[1])
    return marks


def parse_number(text: str, is_decimal: IsDecimalMark = point_is_decimal) -> float:
    """A finite number, with a decimal point or comma, and perhaps with its thousands grouped."""
    if _SIMPLE.fullmatch(text):
        return float(text)
    if len(text) > _LONGEST_NUMBER:
        raise ValueError("is too long for a number. Correct it")
    text = text.translate(_KEYBOARD_SIGNS)
    if ambiguous := _AMBIGUOUS.fullmatch(text):
        mark = ambiguous[1]
        decimal = is_decimal(mark)
        whole = text.replace(mark, "")
        if decimal is None:
            raise ValueError(f"can be read in two ways. Write {whole} or {text}0")
        text = text if decimal else whole
    elif not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            raise ValueError("is not a number. Write one such as 12.5")
        text = text.replace(grouped["group"], "")
    number = float(text.replace(",", "."))
    if not math.isfinite(number):
        raise ValueError("is too large. Correct it")
    return number


def parse_seconds(text: str, is_decimal: IsDecimalMark = point_is_decimal) -> float:
    """Seconds, from a number or from hh:mm:ss."""
    if _SIMPLE.fullmatch(text):
        return float(text)
    if ":" not in text:
        return parse_number(_SECONDS_UNIT.sub("", text), is_decimal)
    clock = _CLOCK.fullmatch(text.removeprefix("+"))
    if not clock:
        raise ValueError("is not a time from the start of the recording. Write seconds, or hh:mm:ss")
    hours, minutes, seconds, fraction = clock.groups()
    if hours is None and fraction is None:
        raise ValueError("could be hh:mm or mm:ss. Write hh:mm:ss, or seconds")
    second = float(seconds.replace(",", "."))
    if second >= 60 or (hours is not None and int(minutes) >= 60):
        raise ValueError("has more than 59 minutes or seconds. Correct it")
    return round(int(hours or 0) * 3600 + int(minutes) * 60 + second, 9)


def format_number(number: float) -> str:
    """A number to the microsecond, with no exponent, that no reader can take for grouped thousands."""
    text = f"{number:.6f}".rstrip("0").rstrip(".")
    return f"{text}0" if _AMBIGUOUS.fullmatch(text) else text
