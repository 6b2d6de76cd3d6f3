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
AND = r" *[&/+] *| +(?:and|AND) +|, +(?=[^:\n]{0,60}(?:&| and | AND ))"  # between those who speak together
_CAPITALISED = r"#?[^\Wa-z][\w.'’#-]{0,30}"
_ONE_NAME = rf"{_CAPITALISED}(?: +(?:(?:of|the|in|on|de|van|von) +)?{_CAPITALISED}){{0,3}}"
NAME = rf"{_ONE_NAME}(?:(?:{AND}){_ONE_NAME}){{0,3}}"
_ASIDES = re.compile(
    r"(?<![:;])\([^()]{0,500}\)"  # a direction, or an afterthought
    rf"|^[-– \t]*{NAME} *:(?!\d)",  # a speaker's name, or "Listen:"
    re.MULTILINE,
)
SCENE_HEADINGS = ("INT.", "EXT.")
_WORD = re.compile(r"[$£€]?\d+(?:[.,:]\d+)*(?:%|st|nd|rd|th|s)?|[^\W\d_]+(?:'[^\W\d_]+)*|&")


class Written(NamedTuple):
    text: str
    aside: bool  # it looks like a name, a heading or a direction, so only the sound can tell whether it is spoken
    span: Span | None  # of its line
    speaker: str = ""


def absence(sound: Path) -> str:
    return f"no {sound.stem}.txt beside it, so shapes were recognised without dialog"


def read_dialog(path: Path, notes: list[str] | None = None) -> str:
    return read_text(path, notes, limit=limits.DIALOG_BYTES)


def written_words(text: str) -> list[Written]:
    return [word for line in checked_lines(text) for word in words_of(line)]


def checked_lines(text: str) -> list[Line]:
    _check_length(len(text))
    lines = lines_of(text)
    _check_length(sum(len(line.text) for line in lines))  # with each chorus as often as it is sung
    return lines


def _check_length(characters: int) -> None:
    if characters > limits.DIALOG_CHARACTERS:
        raise AlsacError(f"the dialog is longer than the limit of {limits.DIALOG_CHARACTERS:,} characters")


def words_of(line: Line) -> Iterator[Written]:
    text = unescape(_GAPS.sub(" ", _MARKUP.sub("", line.text)))
    text = unicodedata.normalize("NFKC", re.sub("[’‘`´]", "'", text))
    asides = [found.span() for found in _ASIDES.finditer(text)]
    if not line.span and has_small_letters(text):
        asides += [row.span() for row in re.finditer(".+", text) if is_heading(row[0])]
    marked = bytearray(len(text))
    for start, end in asides:
        marked[start:end] = b"\1" * (end - start)
    return (Written(word[0], bool(marked[word.start()]), line.span, line.speaker) for word in _WORD.finditer(text))


def has_small_letters(text: str) -> bool:
    """Where all is written in capitals, they mean nothing."""
    return 4 * sum(map(str.islower, text)) > sum(map(str.isupper, text))


def is_heading(row: str) -> bool:
    """In a screenplay, a line of capitals is a speaker or a scene heading; a shout ends in its mark."""
    row = row.partition("(")[0].strip()
    return row.isupper() and (row[-1].isalnum() or row.startswith(SCENE_HEADINGS))
