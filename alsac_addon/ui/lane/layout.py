"""Where the lane's rows and a line's words and cues lie in an editor, and which of them the pointer is on."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from ....engine.animation.placement import Placement
from ....engine.arrays import Array
from ....engine.editing import EditedCues

# In pixels, at an interface scale of 1.
ABOVE = 48  # the ruler and the Summary, which shows every key, are never covered
SCROLLBAR, MARKERS = 14, 42
CUES, WORDS, SOUND = 30, 20, 54
LEAST_CUES, LEAST_SOUND = 18, 14
TALL_ENOUGH = ABOVE + SCROLLBAR + CUES + WORDS + 2 * LEAST_SOUND
GRIP = 5  # each side of an edge


class Row(NamedTuple):
    bottom: float
    top: float

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def holds(self, y: float) -> bool:
        return self.bottom <= y < self.top


@dataclass(frozen=True)
class Lane:
    width: int
    first: float  # the played frame at its left edge
    zoom: float  # pixels a frame
    scale: float  # of the interface
    cues: Row
    words: Row
    sound: Row

    @staticmethod
    def fitted(size: tuple[int, int], frames: tuple[float, float], scale: float, *, markers: bool) -> "Lane | None":
        """A low editor loses the sound, then the words, then the lane. `frames` are those at its two edges."""
        bottom = MARKERS if markers else SCROLLBAR
        if (room := size[1] / scale - ABOVE - bottom) < LEAST_CUES or frames[1] <= frames[0]:
            return None
        words = WORDS * (room >= LEAST_CUES + WORDS)
        cues = min(CUES, room - words)
        sound = min(SOUND, room - words - cues)
        edges = np.round(np.cumsum([bottom, cues, words, sound * (sound >= LEAST_SOUND)]) * scale).tolist()
        zoom = size[0] / (frames[1] - frames[0])
        return Lane(round(size[0] - SCROLLBAR * scale), frames[0], zoom, scale, *map(Row, edges, edges[1:]))

    @property
    def whole(self) -> Row:
        return Row(self.cues.bottom, self.sound.top)

    def holds(self, x: float, y: float) -> bool:
        return 0 <= x < self.width and self.whole.holds(y)

    def along(self, placement: Placement) -> "Ruler":
        origin, start, end = (
            (frame - self.first) * self.zoom for frame in (placement.origin, placement.start, placement.end)
        )
        return Ruler(origin, placement.rate * self.zoom, max(start, 0), min(end, self.width))


class Ruler(NamedTuple):
    """From a line's seconds to the lane's pixels."""

    origin: float
    rate: float  # pixels a second
    left: float  # it is in view from here
    right: float  # to here

    def pixels(self, seconds: Array) -> Array:
        return np.round(np.clip(self.origin + seconds * self.rate, self.left, self.right))

    def seconds(self, x: float) -> float:
        return (x - self.origin) / self.rate


class Part(Enum):
    """What can be taken hold of."""

    BOUNDARY = "Boundary"  # a cue's start
    CUE = "Cue"
    WORD_START = "Word's Start"
    WORD_END = "Word's End"
    WORD = "Word"
    SOUND = "Sound"


WORD_PARTS = (Part.WORD_START, Part.WORD_END, Part.WORD)


class Hit(NamedTuple):
    part: Part
    number: int  # of the cue, or of the word


def hit(lane: Lane, ruler: Ruler, own: EditedCues, x: float, y: float) -> Hit:
    """An edge is gripped in at most a third of what it bounds, so that a narrow cue can still be moved whole."""
    time, cues = ruler.seconds(x), own.cues
    index, grip = int(cues.at(np.array(time))), GRIP * lane.scale / ruler.rate
    if lane.cues.holds(y):
        side = _side(time, cues.starts[index], cues.ends[index], grip)
        boundary = index + (side > 0)
        return Hit(Part.BOUNDARY, boundary) if side and 0 < boundary < len(cues) else Hit(Part.CUE, index)
    if lane.words.holds(y):
        for number in (own.word_at(time + reach) for reach in (0, grip, -grip)):
            if number is not None:
                start, end = own.word_spans[number]
                return Hit((Part.WORD_START, Part.WORD, Part.WORD_END)[_side(time, start, end, grip) + 1], number)
    return Hit(Part.SOUND, index)


def _side(time: float, start: float, end: float, grip: float) -> int:
    grip = min(grip, (end - start) / 3)
    return int(time > end - grip) - int(time < start + grip)


def dragged(own: EditedCues, held: Hit, seconds: float) -> EditedCues:
    part, number = held
    if part in WORD_PARTS:
        return own.word_moved(number, seconds * (part is not Part.WORD_END), seconds * (part is not Part.WORD_START))
    return own.nudged(number, seconds) if part is Part.BOUNDARY else own.moved(number, seconds)


def time_of(own: EditedCues, held: Hit) -> float:
    """Of the edge that is held, or else of the start."""
    part, number = held
    return float(own.word_spans[number, int(part is Part.WORD_END)] if part in WORD_PARTS else own.cues.starts[number])
