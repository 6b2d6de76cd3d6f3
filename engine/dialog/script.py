"""The spoken words of a script or a subtitle file."""

import re
import unicodedata
from html import unescape
from itertools import pairwise
from pathlib import Path

from .. import limits
from ..errors import AlsacError

EXTENSIONS = (".txt", ".srt", ".vtt")
_VTT_BLOCKS = r"^(WEBVTT|NOTE|STYLE|REGION)\b.*(\n(?!.*-->).+)*"
_UNSPOKEN = (
    r"^.*-->.*$",  # subtitle times
    r"<[^<>\n]{0,200}>|\{[^{}\n]{0,200}\}",  # markup
    r"\[[^\[\]]{0,500}\]|(?<![:;])\([^()]{0,500}\)|【[^【】]{0,500}】",  # stage directions
    r"^[-– \t]*([^\Wa-z][\w.'-]{0,30} +){0,2}[^\Wa-z][\w.'-]{0,30} *:(?!\d)",  # a speaker's name
)
_WORD = re.compile(r"[$£€]?\d+(?:[.,:]\d+)*(?:%|st|nd|rd|th|s)?|[^\W\d_]+(?:'[^\W\d_]+)*|&")


def absence(sound: Path) -> str:
    return f"no {sound.stem}.txt beside it, so shapes were recognised without dialog"


def spoken_words(text: str) -> list[str]:
    if len(text) > limits.DIALOG_CHARACTERS:
        raise AlsacError(f"the dialog is longer than the limit of {limits.DIALOG_CHARACTERS:,} characters")
    lines = [line.strip() for line in unicodedata.normalize("NFKC", re.sub("[’‘`´]", "'", text)).splitlines()]
    subtitles = "-->" in text
    if subtitles:
        lines = _without_cue_names(lines)
    text = "\n".join(lines)
    for pattern in (*[_VTT_BLOCKS] * text.lstrip().startswith("WEBVTT"), *_UNSPOKEN):
        text = re.sub(pattern, " ", text, flags=re.MULTILINE)
    lines = unescape(text).splitlines()
    if not subtitles and 4 * sum(map(str.islower, text)) > sum(map(str.isupper, text)):
        # In a screenplay, a line of capitals is a speaker or a scene heading; a shout ends in its mark.
        lines = [
            line
            for line in lines
            if not (line.isupper() and (line.strip()[-1].isalnum() or line.startswith(("INT.", "EXT."))))
        ]
    return _WORD.findall("\n".join(lines))


def _without_cue_names(lines: list[str]) -> list[str]:
    """A subtitle's number or name stands alone above its times."""
    filled = [index for index, line in enumerate(lines) if line]
    names = {
        index
        for index, following in pairwise(filled)
        if "-->" in lines[following] and (lines[index].isdigit() or (following == index + 1 and not lines[index - 1]))
    }
    return [line for index, line in enumerate(lines) if index not in names]
