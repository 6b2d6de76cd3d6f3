"""What a sync will do to each of a character's lines, and why. Plain data in, plain data out."""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from ...engine.animation.placement import Placement, Section, sections
from ...engine.arrays import Array, runs
from ...engine.cues import Cues
from ...engine.curves.rows import Span
from ...engine.lips import track

REPLACES = 0.5  # a new line takes the place of an old one that it overlaps by more than this share


class State(Enum):
    HEARD = "heard"
    MUTED = "muted"
    MISSING = "missing"
    DROPPED = "dropped"  # it is the character's no more


class Verb(Enum):
    ADD = "Added"
    REPLACE = "Replaced"
    KEEP = "Kept"
    REMOVE = "Removed"


@dataclass(frozen=True)
class Facts:
    """All that is known of one line. Frames are those that are played."""

    line: str
    title: str
    state: State = State.HEARD
    chosen: bool = False  # by this click
    by_channel: bool = False
    cues: Cues | None = None
    placement: Placement | None = None  # where it is heard, or was when it was last found
    source: str = "strip"  # what plays it
    # Of its keys:
    extents: tuple[Span, ...] = ()
    signatures: frozenset[str] | None = frozenset()  # of its stretches; None unless every channel has just those
    edit: str = ""  # how a person has touched them
    moved: bool = False  # since they were written
    recued: bool = False
    outdated: str = ""  # why they would come out differently now, which is no reason to change them unasked


@dataclass(frozen=True)
class Aim:
    follows: frozenset[str]  # lines that are brought up to date, unless their keys were touched
    asked: frozenset[str] = frozenset()  # lines that are keyed anew whatever was done to them


Aiming = Callable[[Sequence[Facts]], Aim]


def auto_lip_sync(lines: Sequence[Facts]) -> Aim:
    return Aim(_all(lines), _all([line for line in lines if line.chosen]))


def bake(lines: Sequence[Facts]) -> Aim:
    return Aim(_all(lines), _all(lines))


def sync_all(lines: Sequence[Facts]) -> Aim:
    return Aim(_all(lines))


def slider(lines: Sequence[Facts]) -> Aim:
    """Animators mute the sound while they tune."""
    return Aim(_all([line for line in lines if line.state is not State.MUTED]))


def _all(lines: Sequence[Facts]) -> frozenset[str]:
    return frozenset(line.line for line in lines)


@dataclass(frozen=True)
class Change:
    verb: Verb
    title: str
    why: str
    warns: bool = False  # the mouth is not as the sound would have it


@dataclass(frozen=True)
class Stretch:
    """The frames of a section that one line is to key."""

    line: str
    section: Section
    start: int
    end: int
    closed: tuple[bool, bool]  # whether each end must join the acting, and not another line's speech
    signature: str


@dataclass(frozen=True)
class Plan:
    changes: dict[str, Change]
    stretches: list[Stretch]  # all that are wanted, whether they are keyed already or not
    spared: frozenset[str]  # lines whose keys stay exactly as they are
    afresh: frozenset[str]  # lines none of whose keys stay
    dropped: frozenset[str]


def why_spared(line: Facts, aim: Aim) -> str:
    """The promise. Empty if the line's keys may change."""
    if line.state is State.MISSING:
        return f"its {line.source} was not found. Remove the line under Scene, if that is meant"
    if line.edit and line.line not in aim.asked:
        return f"{line.edit}. Bake replaces that"
    if line.line not in aim.follows:
        return f"its {line.source} is muted"
    return "it has no cues yet. Click Sync All" if line.state is State.HEARD and not line.cues else ""


def decide(lines: Sequence[Facts], aim: Aim, foreign: Sequence[Span], fps: float, settings: str) -> Plan:
    """`foreign` is where the mouth has speech of no line of these. `settings` is all else that shapes the keys."""
    successors = {old.line: new for old in lines for new in lines if _takes_the_place(new, old)}
    lines = [replace(line, state=State.DROPPED) if line.line in successors else line for line in lines]
    spared = {line.line: why for line in lines if (why := why_spared(line, aim))}
    held = [(span, f"the keys of '{line.title}'") for line in lines if line.line in spared for span in line.extents]
    # A spared line that is still in its place is animated along with its neighbours, so that they stay as they are.
    heard = [line for line in lines if line.state is State.HEARD and not (line.line in spared and line.moved)]
    parts = [(line, (line.cues, line.placement)) for line in heard if line.cues and line.placement]
    stretches: list[Stretch] = []
    blocked: dict[str, str] = {}
    for section in sections([part for _, part in parts], fps):
        for number in np.flatnonzero(np.bincount(section.owners)).tolist():
            if (line := parts[number][0]).line not in spared:
                holds = [*held, *((span, "other keys of speech") for span in foreign if _must_avoid(line, span, aim))]
                stretches += _stretches(
                    line.line, section, section.owners == number, holds, blocked, f"{fps} {settings}"
                )
    afresh = frozenset(
        line.line for line in lines if line.line in aim.asked - spared.keys() and (line.edit or line.outdated)
    )
    changes = {}
    for line in lines:
        wanted = frozenset(stretch.signature for stretch in stretches if stretch.line == line.line)
        if line.line in spared:
            change = Change(Verb.KEEP, line.title, spared[line.line], warns=line.line in aim.follows)
        elif line.state is State.HEARD:
            change = _heard(line, wanted, line.line in afresh, blocked.get(line.line, ""))
        else:
            change = _unheard(line, successors.get(line.line))
        changes[line.line] = change
    dropped = _all([line for line in lines if line.state is State.DROPPED])
    return Plan(changes, stretches, frozenset(spared), afresh, dropped)


def _takes_the_place(new: Facts, old: Facts) -> bool:
    """Another take in the same place replaces the first, and any new strip replaces one that is gone."""
    if old.chosen or new is old or new.state is not State.HEARD or not (new.placement and old.placement):
        return False
    first, second = new.placement, old.placement
    shared = min(first.end, second.end) - max(first.start, second.start)
    gone = old.state is State.MISSING and (new.chosen or not new.extents)
    outdone = old.state is State.HEARD and new.chosen and not old.by_channel
    return (gone or outdone) and shared > REPLACES * max(min(first.end - first.start, second.end - second.start), 1)


def _must_avoid(line: Facts, span: Span, aim: Aim) -> bool:
    """Only when asked does a line go over other speech. Once there, it stays."""
    return line.line not in aim.asked and not any(own[0] <= span[1] and span[0] <= own[1] for own in line.extents)


def _stretches(
    line: str, section: Section, own: Array, holds: Sequence[tuple[Span, str]], blocked: dict[str, str], settings: str
) -> Iterator[Stretch]:
    free = own.copy()
    for (first, last), holder in holds:
        low, high = (max(frame - section.first, 0) for frame in (math.ceil(first - 1e-2), math.floor(last + 1e-2) + 1))
        if free[low:high].any():
            free[low:high], blocked[line] = False, holder
    digest = hashlib.sha256(ascii((section.first, section.frames, settings)).encode())
    cues, scaled = section.cues, np.flatnonzero(section.cues.strengths != 1)
    for array in (cues.starts, cues.shapes, cues.loudness, np.flatnonzero(cues.pins), scaled, cues.strengths[scaled]):
        digest.update(np.round(array * 1e4 + 0.01).astype("<i8").tobytes())
    for lips in cues.tracks.values():
        digest.update(track.packed(lips + 1e-5))
    joins = np.concatenate([[False], ~own | free, [False]])  # frames whose speech runs on into ours
    for start, end in zip(*(each.tolist() for each in runs(free)), strict=True):
        if free[start]:
            closed = not joins[start], not joins[end + 1]
            signature = hashlib.sha256(digest.digest() + ascii((start, end, closed)).encode()).hexdigest()[:16]
            yield Stretch(line, section, start, end, closed, signature)


def _heard(line: Facts, wanted: frozenset[str], afresh: bool, holder: str) -> Change:
    if holder and not wanted:
        why = f"it is not keyed, since its frames hold {holder}. Bake keys over those"
        return Change(Verb.REMOVE if line.extents else Verb.KEEP, line.title, why, warns=True)
    if wanted == line.signatures and not afresh:
        verb, why = Verb.KEEP, "up to date"
    elif not (line.extents or line.edit):
        verb, why = Verb.ADD, "it is new"
    else:
        reasons = (
            line.edit and f"{line.edit}, and you asked",
            f"its {line.source} has changed" * line.moved,
            "its cues have changed" * line.recued,
            line.outdated * afresh,
        )
        verb, why = Verb.REPLACE, next(filter(None, reasons), "the style, the rig or a line beside it has changed")
    partly = f"; some of its frames hold {holder}, and were left" if holder else ""
    return Change(verb, line.title, why + partly, warns=bool(holder))


def _unheard(line: Facts, successor: Facts | None) -> Change:
    if line.state is State.MUTED:
        return Change(Verb.REMOVE if line.extents else Verb.KEEP, line.title, f"its {line.source} is muted")
    why = f"'{successor.title}' takes its place" if successor else "it is this character's line no more"
    return Change(Verb.REMOVE, line.title, why)
