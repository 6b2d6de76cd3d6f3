"""From timed labels, in whatever names a file uses, to cues."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .. import limits, phones, shapes
from ..cues import USUAL_LOUDNESS, Cue, Cues
from ..errors import AlsacError
from ..shapes import PHONE_SET, ShapeSet
from .alphabets import ALPHABETS, Spelling, guess_alphabet

# Silence, and the tags that aligners give to breath, noise and what they could not place.
_PAUSE = re.compile(r"|\.+|_|#|h#|sil\w*|sp|spn|pau|epi|ap|br|ns|lg|<.*>|\{.+\}|\[.*\]|\+.*\+", re.IGNORECASE)
# A set comes before any that holds it. Rhubarb's basic six are all that is left when G, H and X are absent.
_SETS = (
    shapes.MPEG4,
    shapes.ALSAC,
    shapes.RHUBARB_BASIC,
    shapes.RHUBARB,
    shapes.FIVE_VOWELS,
    shapes.BLAIR,
    shapes.OPEN_CLOSED,
)
_NO_PHONES = {"PP", "FF", "DD", "SS", "RR", "MBP", "FV", "WQ", "etc", "rest"}
LAST_CUE = 0.1  # seconds for a last shape that the file gives no end
SLACK = 0.0011  # files round their times, so ends and starts this close are the same moment


@dataclass(frozen=True)
class Options:
    """What a file may not say of itself."""

    fps: float | None = None
    rate: int = 16_000  # for times in samples
    alphabet: str | None = None  # of phone labels; found from the labels if None
    sound: str = ""  # the sound file's name, for formats that record it


class Label(NamedTuple):
    where: str  # for messages: 'line 3'
    start: float
    end: float | None  # None lasts until the next label
    text: str
    confidence: float = 1.0
    loudness: float = USUAL_LOUDNESS


def cues_from(labels: Sequence[Label], options: Options, duration: float = 0.0, known: ShapeSet | None = None) -> Cues:
    """Gaps between labels are rest. The labels' names decide the shape set, unless it is `known`."""
    if not labels:
        raise AlsacError("the file holds no cues")
    _check_times(labels, duration)
    shape_set, spell = _vocabulary(labels, options, known)
    rows: list[Cue] = []
    for label, following in zip(labels, [*labels[1:], None], strict=True):
        names = [shape_set.shapes[0]] if _PAUSE.fullmatch(label.text) else spell(label.text)
        if not 1 <= len(names) <= 2:
            kind = (
                "a phone of the file's alphabet (see --alphabet)"
                if shape_set is PHONE_SET
                else f"a shape of {shape_set.title}"
            )
            raise AlsacError(f"{label.where}: {label.text[:40]!r} is not {kind}")
        unended = label.start + LAST_CUE * (names != [shape_set.shapes[0]] and duration <= label.start)
        end = label.end if label.end is not None else following.start if following else unended
        length = (end - label.start) / len(names)
        rows += [Cue(label.start + i * length, name, label.confidence, label.loudness) for i, name in enumerate(names)]
        if (following.start if following else duration) > end + SLACK and label.end is not None:
            rows.append(Cue(end, shape_set.shapes[0], 1.0, 0.0))
    if shape_set is PHONE_SET:
        return Cues.of(_without_aspirates(rows), max(duration, end), shape_set)
    return Cues.of(rows, max(duration, end), shape_set).merged()


def _check_times(labels: Sequence[Label], duration: float) -> None:
    earliest = start = 0.0
    for label in labels:
        end = label.start if label.end is None else label.end
        if not (label.start >= 0 and max(end, duration) <= limits.DURATION):
            raise AlsacError(f"{label.where}: times must be from 0 to the limit of {limits.DURATION / 3600:.0f} hours")
        if end < label.start:
            raise AlsacError(f"{label.where}: the cue ends before it starts")
        if label.start < max(earliest - SLACK, start):
            raise AlsacError(f"{label.where}: the cue starts at {label.start:g} s, before the one above it is over")
        earliest, start = (label.start + end) / 2 if end - label.start < SLACK else end, label.start


def _vocabulary(labels: Sequence[Label], options: Options, known: ShapeSet | None) -> tuple[ShapeSet, Spelling]:
    if options.alphabet and not known:
        return PHONE_SET, ALPHABETS[options.alphabet]
    names = {label.text for label in labels if not _PAUSE.fullmatch(label.text)}
    folded = {name.lower() for name in names}
    spans = any(label.end is not None for label in labels)  # only files of spans are written in SAMPA or IPA

    def fits(each: ShapeSet) -> bool:
        # Lower-case a, b and d are phones as well as Rhubarb's letters; its rest shape settles it.
        loosely = (
            not spans or each is shapes.MPEG4 or (each.shapes[0].lower() in folded and each is not shapes.RHUBARB_BASIC)
        )
        return names <= set(each.shapes) or (loosely and folded <= {shape.lower() for shape in each.shapes})

    chosen = known or next(filter(fits, _SETS), None)
    if not chosen and not names & _NO_PHONES and ((alphabet := guess_alphabet(names)) == "arpabet" or spans):
        return PHONE_SET, ALPHABETS[alphabet]
    chosen = chosen or max(_SETS, key=lambda each: len(folded & {shape.lower() for shape in each.shapes}))
    spelling = {shape.lower(): [shape] for shape in chosen.shapes}
    return chosen, lambda text: spelling.get(text.lower(), [])


def _without_aspirates(rows: list[Cue]) -> list[Cue]:
    """ALSAC's rule: an h shows whatever follows it."""
    names = [row.shape for row in rows] + ["sil"]
    for index in reversed(range(len(rows))):
        if names[index] == phones.ASPIRATE and not phones.is_vowel(names[index + 1]):
            names[index] = names[index + 1]
        names[index] = phones.colour_aspirates(names[index : index + 2])[0]
    return [row._replace(shape=name) for row, name in zip(rows, names, strict=False)]
