"""Text files as Windows, spreadsheets and editors save them, and text that is safe to put back in one."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eegasr.errors import EegasrError, warn

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MAX_TEXT_BYTES = 1 << 30
_HIGH_LETTERS = re.compile(rb"[A-Za-z\xa8\xb2\xb3\xb8\xba\xbf-\xff]+\d?")
_SIGN_IN_WORD = re.compile(r"[A-Za-z][¡-¬®-³¶-¾×÷][a-z]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
# A spreadsheet that assumes another separator begins a cell after any of them, so those places count too.
_FORMULA = re.compile(r"(?<![^,;\t\r\n])(?=[' ]*[=+\-@])")
_DEFUSED = re.compile(r"(?<![^,;\t\r\n])'(?=[' ]*[=+\-@])")
_EXCEL_TEXT = re.compile(r'="([^"]*)"')


def read_lines(path: Path) -> list[str]:
    """The lines of a text file in Unicode, Windows-1252 or Windows-1251, with any line ends."""
    try:
        if path.stat().st_size > MAX_TEXT_BYTES:
            raise EegasrError(f"{path}: is larger than 1 GiB. Check that it is the right file, or split it.")
        data = path.read_bytes()
    except OSError as error:
        raise EegasrError(f"{path}: cannot be read ({error.strerror or error}). Check the path.") from error
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise EegasrError(f"{path}: is a workbook or an archive, not text. Save the sheet as CSV or .xlsx.")
    text = _decode(data, path)
    if text is None or "\0" in text:
        raise EegasrError(f"{path}: is not a text file, or is damaged. Save it again as UTF-8 text.")
    return re.split(r"\r*\n|\r", _INVISIBLE.sub("", text))


def numbered_lines(path: Path, comment: str | None = "#") -> list[tuple[int, str]]:
    """Each line that is neither blank nor a comment, with its number."""
    lines = enumerate(map(str.strip, read_lines(path)), 1)
    return [(number, line) for number, line in lines if line and not (comment and line.startswith(comment))]


def _decode(data: bytes, path: Path) -> str | None:
    stated = next((encoding for marks, encoding in _BYTE_ORDER_MARKS if data.startswith(marks)), None)
    if not stated and b"\0" in data[:2]:
        stated = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(stated or "utf-8")
    except UnicodeDecodeError:
        return None if stated or b"\0" in data else _decode_code_page(data, path)


def _decode_code_page(data: bytes, path: Path) -> str | None:
    """Western text has its accents among plain letters, while whole words of Cyrillic lie beyond ASCII.

    So do those of Greek and other scripts, and only the user can tell: the warning shows a word as read.
    """
    words = [word for word in set(_HIGH_LETTERS.findall(data)) if len(word) > 1 and not word.isascii()]
    foreign = sorted(word for word in words if not re.search(rb"[A-Za-z]", word))
    is_cyrillic = len(foreign) > len(words) / 2
    page = 1251 if is_cyrillic else 1252
    try:
        text = data.decode(f"cp{page}")
    except UnicodeDecodeError:
        return None
    doubtful = [max(foreign, key=len).decode(f"cp{page}")] if foreign else _SIGN_IN_WORD.findall(text)
    if doubtful:
        warn(
            f"{path}: is not UTF-8, and was read as Windows-{page}, which gives '{doubtful[0][:40]}'. "
            "If that is garbled, save the file as UTF-8."
        )
    return text


@contextmanager
def collecting(faults: list[str] | None) -> Iterator[None]:
    """Add the block's error to `faults` and go on. Without a list, let it be raised."""
    try:
        yield
    except EegasrError as error:
        if faults is None:
            raise
        faults.append(str(error))


def plain(name: str) -> str:
    """A typed name without what keyboards add: wide letters, long dashes, extra spaces, a full stop."""
    if not name.isascii():
        name = re.sub("[‐‑–—−]", "-", unicodedata.normalize("NFKC", name))
    return " ".join(name.split()).rstrip(".") or name


def defuse(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return _FORMULA.sub("'", text)


def restore(text: str) -> str:
    """Undo `defuse`, and Excel's own way to keep leading zeros: `="007"`."""
    if "'" in text:
        return _DEFUSED.sub("", text)
    if text.startswith("=") and (quoted := _EXCEL_TEXT.fullmatch(text)):
        return quoted[1]
    return text


def table_cell(text: str) -> str:
    """Text as one cell, whichever separator the spreadsheet that opens it assumes."""
    text = defuse(text)
    if text.startswith("#") or re.search(r'[",;\t\r\n]', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def one_line(text: str) -> str:
    """Text for a comment line: nothing in it can begin another line or another cell."""
    return "".join(c if c.isprintable() and c not in ',;"' else "_" for c in text)


def one_word(text: str) -> str:
    """Text as one field of a format that has no quoting."""
    return defuse(re.sub(r"[\s#]", "_", one_line(text)))
