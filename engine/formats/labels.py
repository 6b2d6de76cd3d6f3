"""From timed labels, in whatever names a file uses, to cues."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from .. import limits, phones
from ..cues import USUAL_LOUDNESS, Cue, Cues, Word
from ..errors import AlsacError
from ..shapes import PHONE_SET
from .vocabulary import PAUSE, VOCABULARIES, guess_vocabulary

LAST_CUE = 0.1  # seconds for a last shape that the file gives no end
SLACK = 0.0011  # files round their times, so ends and starts this close are the same moment


@dataclass(frozen=True)
class Options:
    """What a file may not say of itself."""

    fps: float | None = None
    rate: int = 16_000  # for times in samples
    alphabet: str | None = None  # or shape set; found from the labels if None
    unit: str | None = None  # of a table's times; found from its header or its lengths if None
    sound: str = ""  # the sound file's path, for formats that record it
    folder: Path = Path()  # that the file is written to
    voice: str = ""  # which of a Papagayo file's is read, by name or by number; the first if empty


class Label(NamedTuple):
    where: str  # for messages: 'line 3'
    start: float
    end: float | None  # None lasts until the next label
    text: str
    confidence: float = 1.0
    loudness: float = USUAL_LOUDNESS


def cues_from(labels: Sequence[Label], options: Options, duration: float = 0.0, known: str | None = None) -> Cues:
    """Gaps between labels are rest. The labels' names decide the vocabulary, unless it is `known`."""
    if not labels:
        raise AlsacError("the file holds no cues")
    check_count(len(labels))
    _check_times(labels, duration)
    (shape_set, spell, kind), notes = (
        (VOCABULARIES[known], ())
        if (known := known or options.alphabet)
        else guess_vocabulary([x.text for x in labels], spans=any(x.end is not None for x in labels))
    )
    rows: list[Cue] = []
    for label, following in zip(labels, [*labels[1:], None], strict=True):
        names = [shape_set.shapes[0]] if PAUSE.fullmatch(label.text) else spell(label.text)
        if not 1 <= len(names) <= 2:
            raise AlsacError(f"{label.where}: {label.text[:40]!r} is not {kind}")
        unended = label.start + LAST_CUE * (names != [shape_set.shapes[0]] and duration <= label.start)
        end = label.end if label.end is not None else following.start if following else unended
        length = (end - label.start) / len(names)
        rows += [Cue(label.start + i * length, name, label.confidence, label.loudness) for i, name in enumerate(names)]
        if (following.start if following else duration) > end + SLACK and label.end is not None:
            rows.append(Cue(end, shape_set.shapes[0], 1.0, 0.0))
    if shape_set is PHONE_SET:
        return noted(Cues.of(_without_aspirates(rows), max(duration, end), shape_set), notes)
    return noted(Cues.of(rows, max(duration, end), shape_set).merged(), notes)


def noted(cues: Cues, notes: Iterable[str]) -> Cues:
    return replace(cues, notes=(*cues.notes, *notes))


def with_words(cues: Cues, words: Iterable[Word]) -> Cues:
    cues = replace(cues, words=tuple(sorted(words)))
    for start, end, text in cues.words:
        check_time(f"the word {text[:40]!r}", start, end)
        if end < start:
            raise AlsacError(f"the word {text[:40]!r} ends before it starts")
    lost = sum(word.end > word.start for word in cues.words) - len(clipped_words(cues))
    return noted(
        cues, [f"{lost} of its words lie under others or past the end, and only JSON keeps those"] * (lost > 0)
    )


def clipped_words(cues: Cues) -> list[Word]:
    """For a format in which one word must end before the next starts, and all before the sound ends."""
    pairs = pairwise([*cues.words, Word(cues.duration, cues.duration, "")])
    words = (word._replace(end=min(word.end, following.start, cues.duration)) for word, following in pairs)
    return [word for word in words if word.end > word.start]


def check_count(count: int) -> None:
    if count > limits.CUES:
        raise AlsacError(f"the file holds more than the limit of {limits.CUES:,} cues")


def check_time(where: str, *times: float) -> None:
    if min(times) < 0 or max(times) > limits.DURATION:
        raise AlsacError(f"{where}: times must be from 0 to the limit of {limits.DURATION / 3600:.0f} hours")


def _check_times(labels: Sequence[Label], duration: float) -> None:
    earliest = start = 0.0
    for label in labels:
        end = label.start if label.end is None else label.end
        check_time(label.where, label.start, max(end, duration, 0))
        if end < label.start:
            raise AlsacError(f"{label.where}: the cue ends before it starts")
        if label.start < max(earliest - SLACK, start):
            raise AlsacError(f"{label.where}: the cue starts at {label.start:g} s, before the one above it is over")
        earliest, start = (label.start + end) / 2 if end - label.start < SLACK else end, label.start


def _without_aspirates(rows: list[Cue]) -> list[Cue]:
    """ALSAC's rule: an h shows whatever follows it."""
    names = [row.shape for row in rows] + ["sil"]
    for index in reversed(range(len(rows))):
        if names[index] == phones.ASPIRATE and not phones.is_vowel(names[index + 1]):
            names[index] = names[index + 1]
        names[index] = phones.colour_aspirates(names[index : index + 2])[0]
    return [row._replace(shape=name) for row, name in zip(rows, names, strict=False)]
