"""Dates with times, as label files spell them."""

import re
from datetime import datetime, timedelta

from eegasr.recording.edf_header import MONTHS

_DATED = re.compile(
    r"(?P<first>\d{1,4})(?P<mark>[-./ ])(?P<middle>\d{1,2}|[a-z]{3,9})(?P=mark)(?P<last>\d{1,4})(?:t|,? +|_)"
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r" *(?P<half>[ap]m)? *(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
_EXAMPLE = "2020-03-02 10:00:05.5"


def is_dated(text: str) -> bool:
    """Whether the text has the form of a date with a time."""
    return ":" in text and _DATED.fullmatch(text.lower()) is not None


def parse_date(text: str) -> datetime:
    """The moment, on the recording's wall clock. Raises ValueError with the cause and the remedy."""
    match = _DATED.fullmatch(text.lower())
    if match is None:
        raise ValueError(f"is not a date with a time. Write it like {_EXAMPLE}")
    if match["second"] is None:
        raise ValueError(f"has no seconds, which a spreadsheet may have dropped. Write it like {_EXAMPLE}")
    # MNE marks every start as UTC, though recordings state local time and no zone.
    if re.search("[1-9]", match["zone"] or ""):
        raise ValueError(
            "has a time zone, and recordings state none. Write the time on the recording's clock"
        )
    hour, second = int(match["hour"]), float(match["second"].replace(",", "."))
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    year, month, day = _date(match)
    try:
        minute = datetime(year, month, day, hour, int(match["minute"]), int(second)).replace(second=0)
        return minute + timedelta(seconds=second)
    except (ValueError, OverflowError):
        raise ValueError(f"is no date and time that exists. Write it like {_EXAMPLE}") from None


def _date(match: re.Match[str]) -> tuple[int, int, int]:
    first, last, name = int(match["first"]), int(match["last"]), match["middle"][:3].upper()
    is_named = name in MONTHS
    if not (is_named or name.isdigit()) or 4 not in (len(match["first"]), len(match["last"])):
        raise ValueError(f"does not show which is its year and month. Write it like {_EXAMPLE}")
    middle = MONTHS.index(name) + 1 if is_named else int(name)
    if len(match["first"]) == 4:
        return first, middle, last
    # Wherever dates are written with points, the day comes first.
    if is_named or match["mark"] == "." or first > 12 or first == middle:
        return last, middle, first
    if middle > 12:
        return last, first, middle
    raise ValueError(f"could have the day or the month first. Write it like {_EXAMPLE}")
