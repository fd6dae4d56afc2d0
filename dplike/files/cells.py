"""Split a table's text into rows of cells, whatever separates them."""

import csv
import re
from dataclasses import dataclass

_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2013", "-")
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | {"\u200b": None}
)
_COMMENT = re.compile(r"""["']?(#|%|!|//)+""")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)")  # no comment
_GAP = re.compile(r"n/?a|none|null|[-?*]+", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"[+-]?(\d+\.?|\d*[.,]\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_LIKE_A_NUMBER = re.compile(r"[+-]?([.,]?\d|nan$|inf)", re.IGNORECASE)
_TOKENS = re.compile(r"""[^\s;|"']+""")


@dataclass(frozen=True)
class Cells:
    """The lines above the data, and the data's rows, each with its line number."""

    preamble: list[tuple[int, str]]
    rows: list[tuple[int, list[str]]]
    separator: str | None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        cells = line.split()
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_table(text: str) -> Cells:
    preamble: list[tuple[int, str]] = []
    doubtful: list[tuple[int, str]] = []  # titles, or first rows that are mostly gaps
    lines: list[tuple[int, str]] = []
    text = _SPREADSHEET_ERROR.sub("N/A", text.translate(_LOOKALIKES))
    for number, raw in enumerate(text.split("\n"), start=1):
        line = raw.strip()
        if comment := _COMMENT.match(line):
            if not lines:
                preamble.append((number, line[comment.end() :].strip()))
        elif not line.strip(",;|\"' \t"):
            continue
        elif lines or _looks_like_data(line.partition("#")[0]):
            lines.append((number, raw.partition("#")[0]))
        else:
            preamble.append((number, line))
            doubtful.append((number, line))
    separator = _separator([line for _, line in lines[:100]])
    rows = [(number, split(line, separator)) for number, line in lines]
    suspects = [(number, split(line, separator)) for number, line in doubtful if rows]
    gappy = [(n, row) for n, row in suspects if _is_gappy(row, len(rows[0][1]), separator)]
    return Cells(preamble, gappy + rows, separator)


def _looks_like_data(line: str) -> bool:
    """Tell data from a title. A row with a typo counts as data, so that it is reported."""
    tokens = [cell for token in _TOKENS.findall(line) for cell in token.split(",") if cell]
    numeric = sum(map(is_number, tokens))
    if 2 * numeric > len(tokens):
        return len(tokens) > 1
    return 2 * numeric == len(tokens) > 0 and _LIKE_A_NUMBER.match(tokens[0]) is not None


def _is_gappy(row: list[str], width: int, separator: str | None) -> bool:
    """Whether a line above the data is a row with missing values, and not a title."""
    if len(row) != width or not any(map(is_number, row)):
        return False
    return separator is not None or is_number(row[0]) or _GAP.fullmatch(row[0]) is not None


def _separator(lines: list[str]) -> str | None:
    bare = [_QUOTED.sub("0", line).strip() for line in lines]
    for mark in ";|":
        if any(mark in line for line in bare):
            return mark
    # Commas inside blank-separated numbers, as in "1,5 2,5", are decimal commas.
    with_commas = [line.split() for line in bare if "," in line]
    inside_numbers = sum(
        len(cells) > 1 and all(is_number(cell) for cell in cells if "," in cell)
        for cells in with_commas
    )
    if 2 * inside_numbers < len(with_commas):
        return ","
    # Single tabs keep empty cells in place; tabs that only align the columns are blanks.
    tabbed = [split(line, "\t") for line in lines]
    if all(len(row) > 1 and not any(" " in c and is_number(c.split()[0]) for c in row)
           for row in tabbed) and len({len(row) for row in tabbed}) == 1:  # fmt: skip
        return "\t"
    return None
