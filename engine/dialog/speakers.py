"""Who says which words of a script, and the cues of one of them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..cues import Cues
from ..errors import AlsacError
from ..lips import from_cues
from ..visemes import SIL
from .script import AND, NAME, SCENE_HEADINGS, Written, checked_lines, has_small_letters, is_heading, words_of
from .subtitles import Line

LISTED = 12  # names, in a message
_is_mixed = lru_cache(maxsize=1)(has_small_letters)  # it is asked of a whole script for each of its headings
_NAMED = re.compile(
    r"<v(?:\.[\w.-]{1,60})? +(?P<tag>[^<>\n]{1,60})>"  # WebVTT
    rf"|^(?:[-–> \t]|<[biu]>)*(?:\[(?P<bracket>{NAME})\] *:|\[(?P<bare>{NAME})\](?= *[^\s\[])"
    rf"|(?P<colon>{NAME}|[a-z]{{1,30}}) *(?:\([^()\n]{{0,60}}\) *)?:(?!\d))"
    r"|^[ \t]*(?P<heading>[^\Wa-z][^a-z<\n]{0,60}?) *(?:\([^()\n]{0,60}\) *)*$",  # a screenplay
    re.MULTILINE,
)
_DIRECTLY_UNDER = re.compile(r"\n(?:\([^()]{0,200}\)\n)*")
_WORDS_FOLLOW = re.compile(r".*\w")
# What often opens a line in the manner of a name.
_NO_NAME = re.compile(
    r"(?i)listen|look|note|remember|warning|question|answer|first|second|well|now|okay|music|applause|laughter|silence"
    r"|inaudible|(?:laugh|sigh|gasp|cough|groan|scream|shout|sing|sob+|grunt)(?:s|ing)|(?:chuckl|whisper)(?:e?s|ing)"
)


class Turn(NamedTuple):
    start: float
    end: float
    own: bool  # whether it is the wanted speaker's


def speeches(text: str) -> list[Line]:
    """The lines, parted wherever a name is given. A speaker goes on until the next is named."""
    lines = checked_lines(text)
    found = [[each for each in _NAMED.finditer(line.text) if _may_name(each, line)] for line in lines]
    doubtful = _doubtful(lines, found)
    known = {_name(each).casefold() for own in found for each in own if each not in doubtful}
    known |= {line.speaker.casefold() for line in lines}
    found = [[each for each in own if _name(each).casefold() in known] for own in found]
    result, speaker = [], ""
    for line, names in zip(lines, found, strict=True):
        speaker, start = line.speaker or speaker, 0
        for each in names:
            result.append(Line(line.text[start : each.start()], line.span, speaker))
            speaker = _name(each)
            start = each.end()
        result.append(Line(line.text[start:], line.span, speaker))
    return [line for line in result if line.text.strip()]


def _may_name(found: re.Match[str], line: Line) -> bool:
    if not (row := found["heading"]):
        return True
    return not line.span and is_heading(row) and not row.startswith(SCENE_HEADINGS) and _is_mixed(line.text)


def _name(found: re.Match[str]) -> str:
    return " ".join(next(filter(None, found.groups())).split())


def _doubtful(lines: Sequence[Line], found: Sequence[Sequence[re.Match[str]]]) -> set[re.Match[str]]:
    """Those that are words or directions, unless the same name is given beyond doubt elsewhere."""
    result = {each for own in found for each in _shouts(own)}
    names = [each for own in found for each in own]
    result |= {each for each in names if _NO_NAME.fullmatch(_name(each)) and (each["bare"] or _is_plain(each))}
    result |= {each for each in names if each["colon"] and re.match("[a-z]", each["colon"])}
    names = [each for each in names if each not in result]
    half = (len(names) + sum(bool(line.speaker) for line in lines)) / 2
    if sum(bool(each["bare"]) for each in names) < half:
        result |= {each for each in names if each["bare"]}
    if sum(bool(each["colon"]) for each in names) < half:  # names are mostly marked in some other way
        return result | set(filter(_is_plain, names))
    if len(plain := list(filter(_is_plain, names))) < half:
        result |= {each for each in plain if not _WORDS_FOLLOW.match(each.string, each.end())}
    return result


def _shouts(found: Sequence[re.Match[str]]) -> Iterator[re.Match[str]]:
    """A screenplay's line of capitals directly under a name. If blank lines part the speeches, those under it too."""
    shouted, parted = False, bool(found) and "\n\n" in found[0].string
    for above, each in pairwise(found):
        under = (
            above["heading"] and each["heading"] and _DIRECTLY_UNDER.fullmatch(each.string, above.end(), each.start())
        )
        if shouted := bool(under) and (parted or not shouted):
            yield each


def _is_plain(found: re.Match[str]) -> bool:
    return bool(found["colon"]) and any(map(str.islower, found["colon"]))


@lru_cache(maxsize=8)
def speakers_in(text: str) -> tuple[str, ...]:
    return tuple({line.speaker.casefold(): line.speaker for line in speeches(text) if line.speaker}.values())


def check_speaker(text: str, speaker: str) -> None:
    names = speakers_in(text)
    if not any(includes(name, speaker) for name in names):
        known = f"choose from {', '.join(names[:LISTED])}" if names else "it names no speakers"
        raise AlsacError(f"the dialog has no speaker {speaker[:40]!r}; {known}")


def conversation(text: str, speaker: str) -> list[Written]:
    """Everyone's words, each with its speaker, of whom `speaker` must be one."""
    check_speaker(text, speaker)
    return [word for line in speeches(text) for word in words_of(line)]


def includes(name: str, speaker: str) -> bool:
    """Whether a line under `name` is the speaker's, alone or with others."""
    return speaker.casefold().split() in (each.casefold().split() for each in (name, *re.split(AND, name)))


def own_part(cues: Cues, heard: Sequence[Turn], written: Iterable[Turn]) -> Cues:
    """The mouth rests while others speak.

    A cue is theirs whose word was `heard` there; else theirs whose line is `written` for that time; else the nearest's.
    """
    middles, written = (cues.starts + cues.ends) / 2, list(written)
    mine, theirs = (_distances(middles, [turn for turn in heard if turn.own == own]) for own in (True, False))
    due, not_due = (_distances(middles, [turn for turn in written if turn.own == own]) for own in (True, False))
    nearest = np.minimum(mine, due) <= np.minimum(theirs, not_due)
    own = np.select([mine == 0, theirs == 0, due == 0, not_due == 0], [True, False, True, False], nearest)
    lips = None if cues.lips is None else cues.lips.copy()
    if lips is not None:
        rows = from_cues.rows(cues)[: len(lips)]
        lips[: len(rows)][~own[rows]] = np.nan
    shapes, confidence = np.where(own, cues.shapes, SIL), np.where(own, cues.confidence, 1)
    return replace(cues, shapes=shapes, confidence=confidence, loudness=cues.loudness * own, lips=lips).merged()


def _distances(times: Array, turns: Sequence[Turn]) -> Array:
    """From each time to the nearest of the turns; 0 within one."""
    starts, ends = np.array([(-np.inf, -np.inf), *sorted(turn[:2] for turn in turns), (np.inf, np.inf)]).T
    after = np.searchsorted(starts, times, side="right")
    return np.maximum(np.minimum(times - np.maximum.accumulate(ends)[after - 1], starts[after] - times), 0)
