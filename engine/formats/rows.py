"""The cells of a table of times, as people and programs type it."""

import re
from collections.abc import Iterator
from itertools import islice, zip_longest

from ..shapes import BLAIR, MPEG4, RHUBARB
from ..text import is_number, numbered_lines

HEADER_LINES = 5
LONGEST = 4000  # characters of a line that are read; a label in full context has some hundreds
_SHAPES = {*MPEG4.shapes, *RHUBARB.shapes, *BLAIR.shapes}
# Audacity puts frequencies after a backslash. A spreadsheet's #N/A or #DIV/0! is no comment.
_COMMENT = re.compile(r"\\|//|#(?!N/A$|[A-Z/0]+[!?]$)")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type ASCII


def rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each line of data, whatever separates them, after any title and header."""
    skipped = 0
    for line, content in numbered_lines(text):
        cells = _cells(content)
        if not cells or _COMMENT.match(cells[0]):
            continue
        if skipped < HEADER_LINES and not _is_data(cells):
            skipped += 1
            continue
        skipped = HEADER_LINES
        yield line, cells


def header(text: str) -> list[str]:
    """All that stands above each column of the data. A title such as 'Frames of take 3' fits no columns."""
    above: list[list[str]] = []
    for _, content in islice(numbered_lines(text), 4 * HEADER_LINES):
        if (cells := _cells(content)) and _is_data(cells) and not _COMMENT.match(cells[0]):
            headings = (names for names in above if 2 <= len(names) <= max(len(cells), 2))
            return [" ".join(column) for column in zip_longest(*headings, fillvalue="")]
        names = re.split("[\t;,]" if re.search("[\t;,]", content) else r"\s+(?![(\[])", content[:LONGEST].strip("#/ "))
        above.append([name.strip(' "') for name in names if name.strip(' "')])
    return []


def _is_data(cells: list[str]) -> bool:
    """A time with a slip in it, or a shape without its time, is data too and gets a message. 'Take A' is a title."""
    slip = re.match(r"[-+.]?\d\S*$|\S?[.,]\d", cells[0])
    shape = len(cells) <= 3 and cells[-1] in _SHAPES and not re.fullmatch("[A-Z][a-z]+", cells[0])
    return is_number(cells[0]) or bool(slip) or shape


def _cells(content: str) -> list[str]:
    content = content[:LONGEST].strip()
    content = content if content.isascii() else content.translate(_FULL_WIDTH)
    if "\t" in content:
        parts = content.split("\t")
    elif ";" in content and not re.match(r"[\d.]+ +[\d.]+ +[^\s;]", content):  # a label may hold one
        parts = content.split(";")
    elif re.match(r'("[^"]*"|[-+\d.eE]+) *, *([^\d\s]|[\d.]+[a-z]?$|[\d.]+ *,)', content):
        parts = re.split(r',(?=(?:[^"]*"[^"]*")*[^"]*$)', content)
    else:
        parts = content.split()
    cells = (part.strip() for part in parts)
    return list(
        filter(None, (cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell for cell in cells))
    )
