"""Finds the labels that a review page downloaded, under the names that browsers give them."""

import glob
import re
from pathlib import Path

from eegasr.errors import warn
from eegasr.labels.sheet import comment_fields
from eegasr.labels.text import read_lines

# Browsers number a second download: "x.reviewed (1).csv", "x.reviewed(1).csv" or "x.reviewed-2.csv".
_REVIEW = re.compile(r".*\.reviewed( ?\(\d+\)|[- ]\d+)?\.csv", re.IGNORECASE)


def review_name(stem: str) -> str:
    """The name of a recording's review, in characters that no browser changes."""
    stem = "".join(c if c.isprintable() and c not in '<>:"/\\|?*~%' else "_" for c in stem)
    return re.sub(r"^[. ]|(?<= ) ", "_", stem) + ".reviewed.csv"


def is_review(path: Path) -> bool:
    """Whether the file is named as the review page names its download."""
    return _REVIEW.fullmatch(path.name) is not None


def find_review(recording: Path) -> Path | None:
    """The review beside a recording. Each download holds all decisions so far, so the latest one wins."""
    stems = {recording.stem, review_name(recording.stem).removesuffix(".reviewed.csv")}
    found = [
        path
        for stem in stems
        for path in recording.parent.glob(f"{glob.escape(stem)}.reviewed*")
        if is_review(path)
    ]
    if len(found) < 2:
        return found[0] if found else None
    latest = max(found, key=_saved)
    warn(f"{recording}: has {len(found)} reviews beside it. Only the latest, {latest.name}, is used.")
    return latest


def _saved(path: Path) -> tuple[str, float]:
    # Copying changes a file's own time, so the time written inside it comes first.
    return comment_fields(read_lines(path)[:10]).get("saved", ""), path.stat().st_mtime
