"""Tables of figures as aligned text, Markdown and LaTeX. Cells stay text, whatever a user put in them."""

import re
from collections.abc import Sequence

Rows = Sequence[Sequence[str]]

_LATEX_WORDS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def on_one_line(cell: str) -> str:
    """Text on one line, with a space for each control character."""
    return "".join(character if character.isprintable() else " " for character in cell)


def text_table(rows: Rows, left: int = 1) -> str:
    """Columns padded to line up: the first `left` of them on the left, the others on the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = ["<" if index < left else ">" for index in range(len(widths))]
    return "\n".join(
        "  ".join(
            f"{on_one_line(cell):{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)
        ).rstrip()
        for row in rows
    )


def markdown_text(text: str) -> str:
    """Text that Markdown shows as it is. An underscore inside a word needs no escape."""
    return re.sub(r"[\\`*\[\]<>|]|(?<!\w)_|_(?!\w)", r"\\\g<0>", on_one_line(text))


def markdown_table(rows: Rows) -> str:
    """The first row is the header."""
    lines = ["| " + " | ".join(map(markdown_text, row)) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def latex_text(text: str) -> str:
    """Text that LaTeX sets as it is, with true minus signs before numbers."""
    escaped = re.sub(r"[\\~^<>|&%$#_{}]", lambda m: _LATEX_WORDS.get(m[0], "\\" + m[0]), on_one_line(text))
    return re.sub(r"(?<!\w)-(?=\d)", "$-$", escaped)


def latex_table(rows: Rows, caption: str) -> str:
    """A floating table that needs no package. The first row is the header."""
    header, *body = (" & ".join(map(latex_text, row)) + r" \\" for row in rows)
    columns = "l" + "r" * (len(rows[0]) - 1)
    lines = [
        r"\begin{table}",
        r"\centering\scriptsize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{latex_text(caption)}}}",
    ]
    lines += [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", r"\end{table}", ""])
