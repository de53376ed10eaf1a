"""A report's text and figures, for Jupyter."""

import html
import itertools
import re

#: A report's text pads each label to this many characters.
LABEL_WIDTH = 22


def _cells(line: str) -> list[str]:
    return re.split(" {2,}", line.strip())


def _table(rows: list[list[str]], has_heading: bool) -> str:
    def cell(row: int, column: int) -> str:
        tag, side = "th" if has_heading and row == 0 else "td", "right" if has_heading and column else "left"
        return f'<{tag} style="text-align:{side};white-space:pre-wrap">{html.escape(rows[row][column])}</{tag}>'

    lines = ("".join(cell(row, column) for column in range(len(rows[row]))) for row in range(len(rows)))
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _kinds(lines: list[str]) -> list[str]:
    """A table starts with a heading of several short cells, and lasts while its rows have as many."""
    kinds, columns = [], 0
    for line, following in itertools.pairwise([*lines, ""]):
        cells = _cells(line)
        if len(cells) != columns:
            is_heading = len(cells) == len(_cells(following)) > 2 and line[0].islower()
            columns = len(cells) if is_heading else 0
        is_field = line[LABEL_WIDTH - 2 : LABEL_WIDTH] == "  "
        kinds.append("table" if columns else "field" if is_field else "prose" if line else "gap")
    return kinds


def page(text: str, figures: list[str]) -> str:
    parts = []
    lines = text.splitlines()
    for kind, group in itertools.groupby(zip(_kinds(lines), lines, strict=True), lambda pair: pair[0]):
        block = [line for _, line in group]
        if kind == "table":
            parts.append(_table([_cells(line) for line in block], True))
        elif kind == "field":
            parts.append(_table([[line[:LABEL_WIDTH].rstrip(), line[LABEL_WIDTH:]] for line in block], False))
        elif kind == "prose":
            parts.append('<p style="white-space:pre-wrap">' + html.escape("\n".join(block)) + "</p>")
    drawn = (figure.replace("<svg ", '<svg style="max-width:100%;height:auto" ', 1) for figure in figures)
    # The classes keep MathJax away from a `$` in a name.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join([*parts, *drawn])}</div>'
