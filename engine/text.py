"""Text files as people save them. Every text format is decoded here."""

import codecs
import math
import re
from pathlib import Path

from . import limits
from .errors import AlsacError
from .files import blaming, read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ODD_SPACES = str.maketrans({"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " "})
_NUMBER = re.compile(r"[-+]?(\d{1,20}([.,]\d{0,30})?|[.,]\d{1,30})([eE][-+]?\d{1,3})?", re.ASCII)


def read_text(path: Path) -> str:
    with blaming(path):
        return decode_text(read_bytes(path, limits.TEXT_BYTES))


def decode_text(data: bytes) -> str:
    """The text, with plain line ends and without byte-order marks."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise AlsacError(f"line {line}: not text in a known encoding; save the file as UTF-8") from error
    if "\0" in (text := text.rstrip("\0")):
        raise AlsacError("this is not a text file")
    return re.sub("\r*\n|\r", "\n", text.translate(_ODD_SPACES)) if "\r" in text else text.translate(_ODD_SPACES)


def _unmarked_encoding(data: bytes) -> str:
    head = data[:4096]
    odd, even = head[1::2].count(0), head[::2].count(0)
    if abs(odd - even) > len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data[:65536])
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Windows' Japanese or Western code page, where the bytes show which. Any other fails as UTF-8, with its line."""
    foreign = re.findall("[^\0-\x7f]", data.decode("cp932", "replace"))
    if sum("ぁ" <= letter <= "ー" for letter in foreign) > len(foreign) / 3:
        return "cp932"
    # Western accents stand alone or in pairs. A run of them is another alphabet; Ã and another is damaged UTF-8.
    return "utf-8" if re.search(rb"[\xa1-\xff]{4}|\xc3[\x80-\xbf]", data) else "cp1252"


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    return [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def parse_number(cell: str, line: int) -> float:
    """A number with a decimal point or a decimal comma."""
    cell = cell.strip()
    if not is_number(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
        raise AlsacError(f"line {line}: {cell[:40]!r} is not a number")
    return value


def parse_count(cell: str, line: int) -> int:
    """A whole number. One like 1,000 is refused, since it may mean one or a thousand."""
    value = parse_number(cell, line)
    if value != int(value) or re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell.strip()):
        raise AlsacError(f"line {line}: {cell[:40]!r} should be a whole number, without separators")
    return int(value)


def seconds(time: float) -> str:
    """To the microsecond, with at least two decimals."""
    text = f"{time:.6f}"
    return text[:-4] + text[-4:].rstrip("0")


def one_line(text: str) -> str:
    """Text that cannot break out of its line or its element."""
    return " ".join(re.sub("[\0-\x1f\x7f\ud800-\udfff\ufffe\uffff]", " ", text).split())
