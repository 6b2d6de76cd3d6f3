"""The words of a script, and which of them may not be spoken."""

import re
import unicodedata
from collections.abc import Iterator
from html import unescape
from pathlib import Path
from typing import NamedTuple

from .. import limits
from ..errors import AlsacError
from ..text import read_text
from .subtitles import Line, Span, lines_of

EXTENSIONS = (".txt", ".srt", ".vtt", ".ass", ".ssa", ".lrc", ".sbv")
_MARKUP = re.compile(r"<(?!br\b)[^<>\n]{0,200}>|\{[^{}\n]{0,200}\}|\x1b\[[\d;]*m")  # it may stand within a word
_GAPS = re.compile(r"(?i)<br ?/?>|\\N|\[[^\[\]]{0,500}\]|【[^【】]{0,500}】")  # breaks, and directions
_ASIDES = re.compile(
    r"(?<![:;])\([^()]{0,500}\)"  # a direction, or an afterthought
    r"|^[-– \t]*([^\Wa-z][\w.'-]{0,30} +){0,2}[^\Wa-z][\w.'-]{0,30} *:(?!\d)",  # a speaker's name, or "Listen:"
    re.MULTILINE,
)
_WORD = re.compile(r"[$£€]?\d+(?:[.,:]\d+)*(?:%|st|nd|rd|th|s)?|[^\W\d_]+(?:'[^\W\d_]+)*|&")


class Written(NamedTuple):
    text: str
    aside: bool  # it looks like a name, a heading or a direction, so only the sound can tell whether it is spoken
    span: Span | None  # of its line


def absence(sound: Path) -> str:
    return f"no {sound.stem}.txt beside it, so shapes were recognised without dialog"


def read_dialog(path: Path, notes: list[str] | None = None) -> str:
    return read_text(path, notes, limit=limits.DIALOG_BYTES)


def written_words(text: str) -> list[Written]:
    _check_length(len(text))
    lines = lines_of(text)
    _check_length(sum(len(line.text) for line in lines))  # with each chorus as often as it is sung
    return [word for line in lines for word in _words(line)]


def _check_length(characters: int) -> None:
    if characters > limits.DIALOG_CHARACTERS:
        raise AlsacError(f"the dialog is longer than the limit of {limits.DIALOG_CHARACTERS:,} characters")


def _words(line: Line) -> Iterator[Written]:
    text = unescape(_GAPS.sub(" ", _MARKUP.sub("", line.text)))
    text = unicodedata.normalize("NFKC", re.sub("[’‘`´]", "'", text))
    asides = [found.span() for found in _ASIDES.finditer(text)]
    if not line.span and 4 * sum(map(str.islower, text)) > sum(map(str.isupper, text)):
        asides += [row.span() for row in re.finditer(".+", text) if _is_heading(row[0])]
    marked = bytearray(len(text))
    for start, end in asides:
        marked[start:end] = b"\1" * (end - start)
    return (Written(word[0], bool(marked[word.start()]), line.span) for word in _WORD.finditer(text))


def _is_heading(row: str) -> bool:
    """In a screenplay, a line of capitals is a speaker or a scene heading; a shout ends in its mark."""
    row = row.partition("(")[0].strip()
    return row.isupper() and (row[-1].isalnum() or row.startswith(("INT.", "EXT.")))
