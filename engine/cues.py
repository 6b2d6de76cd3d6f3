"""Timed mouth shapes: what recognition gives, and what animation and file formats take."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, runs
from .errors import AlsacError
from .lips import track
from .shapes import MPEG4, ShapeSet

USUAL_LOUDNESS = 0.8  # for cues that come without one
TRACKS = ("lips", "seen")
COLUMNS = ("shapes", "confidence", "loudness", "pinned", "strength")  # each has a value for each cue


class Cue(NamedTuple):
    start: float
    shape: str
    confidence: float = 1.0
    loudness: float = USUAL_LOUDNESS


class Word(NamedTuple):
    start: float
    end: float
    text: str


@dataclass(frozen=True, eq=False)
class Cues:
    """Each cue lasts until the next one starts, and the last until `duration`. Times are in seconds."""

    starts: Array
    shapes: Array  # indices into `shape_set.shapes`
    confidence: Array  # 0 to 1
    loudness: Array  # 0 to 1, against the loudest speech nearby
    duration: float
    shape_set: ShapeSet = MPEG4
    words: tuple[Word, ...] = ()
    notes: tuple[str, ...] = ()  # what the user should know of how these came about
    lips: Array | None = None  # a `lips.track`, from a voice that hears them
    seen: Array | None = None  # another, of the actor's own lips in footage
    pinned: Array | None = None  # whose shapes the animator has chosen, and must be shown however brief
    strength: Array | None = None  # a factor on each cue's shape, if the animator has set any
    sound: str = ""  # its path, if they are from a cue file that names it
    voices: tuple[str, ...] = ()  # all of that file's, if these are one of several

    @staticmethod
    def of(rows: Iterable[Cue], duration: float, shape_set: ShapeSet = MPEG4) -> "Cues":
        """Cues from rows in order of time. The mouth rests until the first."""
        rows = list(rows)
        if not rows or rows[0].start > 0:
            rows.insert(0, Cue(0.0, shape_set.shapes[0], 1.0, 0.0))
        starts, names, confidence, loudness = zip(*rows, strict=True)
        if (np.diff(starts) < 0).any() or starts[0] < 0:
            raise AlsacError("cues must be in order of time, from 0")
        numbers = {name: number for number, name in enumerate(shape_set.shapes)}
        if unknown := set(names) - numbers.keys():
            raise AlsacError(f"{min(unknown)!r} is not a shape of {shape_set.title}")
        shapes = np.array([numbers[name] for name in names])
        levels = np.array(confidence, float), np.array(loudness, float)
        return Cues(np.array(starts, float), shapes, *levels, max(duration, starts[-1]), shape_set)

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[Cue]:
        names = [self.shape_set.shapes[shape] for shape in self.shapes.tolist()]
        return map(Cue, self.starts.tolist(), names, self.confidence.tolist(), self.loudness.tolist())

    @property
    def ends(self) -> Array:
        return np.append(self.starts[1:], self.duration)

    @property
    def lengths(self) -> Array:
        """To the microsecond, so that a cue of just some limit's length is judged the same wherever it lies."""
        return np.round(self.ends - self.starts, 6)

    @property
    def visemes(self) -> Array:
        return self.shape_set.visemes[self.shapes]

    @property
    def pins(self) -> Array:
        return np.zeros(len(self), bool) if self.pinned is None else self.pinned

    @property
    def strengths(self) -> Array:
        return np.ones(len(self)) if self.strength is None else self.strength

    @property
    def tracks(self) -> dict[str, Array]:
        return {name: own for name in TRACKS if (own := getattr(self, name)) is not None}

    def at(self, times: Array) -> Array:
        """The index of the cue that shows at each time."""
        return np.maximum(np.searchsorted(self.starts, times, side="right") - 1, 0)

    def select(self, rows: Array) -> "Cues":
        """Only these cues. Each one that is left out gives its time to the one before."""
        starts = self.starts[rows].copy()
        starts[0] = self.starts[0]
        kept = {name: own[rows] for name in COLUMNS if (own := getattr(self, name)) is not None}
        return replace(self, starts=starts, **kept)

    def excerpt(self, start: float, end: float) -> "Cues":
        """The cues between two times, counted from the first."""
        first, last = self.at(np.array([start + 1e-9, end - 1e-9]))
        part = self.select(np.arange(first, last + 1))
        tracks: dict[str, Any] = {
            name: track.at(own, start + track.times(end - start)) for name, own in self.tracks.items()
        }
        return replace(part, starts=np.maximum(part.starts - start, 0), duration=end - start, words=(), **tracks)

    def lasting(self, duration: float) -> "Cues":
        """Cut there, or with rest up to there."""
        if duration <= self.duration + 1e-3:
            return replace(self.excerpt(0, duration), words=tuple(word for word in self.words if word.start < duration))
        longer = self.select(np.append(np.arange(len(self)), len(self) - 1))
        longer.starts[-1], longer.shapes[-1], longer.loudness[-1] = self.duration, 0, 0
        return replace(longer, duration=duration).merged()

    def merged(self) -> "Cues":
        """Without cues of no length, and with each run of one shape and strength as one cue."""
        lasting = self.lengths > 1e-9
        cues = self.select(np.flatnonzero(lasting) if lasting.any() else np.array([0]))
        firsts, _ = runs(cues.shapes + 1j * cues.strengths)
        if len(firsts) == len(cues):
            return cues
        confidence = np.add.reduceat(cues.confidence * cues.lengths, firsts) / np.add.reduceat(cues.lengths, firsts)
        loudness, pinned = (np.maximum.reduceat(own, firsts) for own in (cues.loudness, cues.pins))
        return replace(
            cues.select(firsts), confidence=confidence, loudness=loudness, pinned=pinned if pinned.any() else None
        )
