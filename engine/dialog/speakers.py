"""Who says which words of a script, and the cues of one of them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..cues import Cues
from ..errors import AlsacError
from ..lips import from_cues
from ..visemes import SIL
from .script import NAME, SCENE_HEADINGS, Written, checked_lines, has_small_letters, is_heading, words_of
from .subtitles import Line

LISTED = 12  # names, in a message
_is_mixed = lru_cache(maxsize=1)(has_small_letters)  # it is asked of a whole script for each of its headings
_NAMED = re.compile(
    r"<v(?:\.[\w.-]{1,60})? +(?P<tag>[^<>\n]{1,60})>"  # WebVTT
    rf"|^(?:[-–> \t]|<[biu]>)*(?:\[(?P<bracket>{NAME})\] *:|(?P<colon>{NAME}) *(?:\([^()\n]{{0,60}}\) *)?:(?!\d))"
    r"|^[ \t]*(?P<heading>[^\Wa-z][^a-z<\n]{0,60}?) *(?:\([^()\n]{0,60}\) *)*$",  # a screenplay
    re.MULTILINE,
)


class Turn(NamedTuple):
    start: float
    end: float
    own: bool  # whether it is the wanted speaker's


def speeches(text: str) -> list[Line]:
    """The lines, parted wherever a name is given. A speaker goes on until the next is named."""
    lines = checked_lines(text)
    found = [[each for each in _NAMED.finditer(line.text) if _may_name(each, line)] for line in lines]
    plain = [_is_plain(each) for own in found for each in own] + [False for line in lines if line.speaker]
    if 2 * sum(plain) < len(plain):  # where names are mostly marked in some other way, "Listen:" is just a word
        found = [[each for each in own if not _is_plain(each)] for own in found]
    result, speaker = [], ""
    for line, names in zip(lines, found, strict=True):
        speaker, start = line.speaker or speaker, 0
        for each in names:
            result.append(Line(line.text[start : each.start()], line.span, speaker))
            speaker = " ".join(next(filter(None, each.groups())).split())
            start = each.end()
        result.append(Line(line.text[start:], line.span, speaker))
    return [line for line in result if line.text.strip()]


def _may_name(found: re.Match[str], line: Line) -> bool:
    if not (row := found["heading"]):
        return True
    return not line.span and is_heading(row) and not row.startswith(SCENE_HEADINGS) and _is_mixed(line.text)


def _is_plain(found: re.Match[str]) -> bool:
    return bool(found["colon"]) and any(map(str.islower, found["colon"]))


@lru_cache(maxsize=8)
def speakers_in(text: str) -> tuple[str, ...]:
    return tuple({line.speaker.casefold(): line.speaker for line in speeches(text) if line.speaker}.values())


def check_speaker(text: str, speaker: str) -> None:
    names = speakers_in(text)
    if not any(is_same(name, speaker) for name in names):
        known = f"choose from {', '.join(names[:LISTED])}" if names else "it names no speakers"
        raise AlsacError(f"the dialog has no speaker {speaker[:40]!r}; {known}")


def conversation(text: str, speaker: str) -> list[Written]:
    """Everyone's words, each with its speaker, of whom `speaker` must be one."""
    check_speaker(text, speaker)
    return [word for line in speeches(text) for word in words_of(line)]


def is_same(name: str, other: str) -> bool:
    return name.casefold().split() == other.casefold().split()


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
