"""Sound time to scene frames. Nothing else knows about strips, trims or speed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..cues import Cues
from ..visemes import SIL

SECTION, CUT_PAUSE = 40.0, 0.5  # seconds: the least length of a section, and of a pause to cut in


@dataclass(frozen=True)
class Placement:
    """A sound in a scene."""

    origin: float  # the frame on which the sound's time 0 falls
    rate: float  # frames a second of sound
    start: float  # it is heard from this frame
    end: float  # up to this one

    def frames(self, seconds: Array) -> Array:
        return self.origin + seconds * self.rate

    def seconds(self, frame: float) -> float:
        return (frame - self.origin) / self.rate


@dataclass(frozen=True)
class Passage:
    """Sounds that overlap, or pieces of one that touch, and so are animated as one."""

    parts: tuple[tuple[Cues, Placement], ...]

    @property
    def first(self) -> int:
        return math.ceil(min(placement.start for _, placement in self.parts) - 1e-3)

    @property
    def frames(self) -> int:
        return max(1, math.ceil(max(placement.end for _, placement in self.parts) - 1e-3) - self.first)

    def cues(self, fps: float) -> Cues:
        """What is heard, in seconds from the first frame. Speech beats a pause, and of two voices the later wins."""
        changes = [
            [self.first],
            *(np.clip(p.frames(np.append(c.starts, c.duration)), p.start, p.end) for c, p in self.parts),
        ]
        end = self.first + self.frames
        edges = np.unique(
            np.clip(np.concatenate([*changes, *([p.start, p.end] for _, p in self.parts)]), self.first, end)
        )
        edges = edges[edges < end]
        inside = edges + 1e-6
        heard = Cues(
            np.round((edges - self.first) / fps, 9),
            np.full(len(edges), SIL),
            np.ones(len(edges)),
            np.zeros(len(edges)),
            self.frames / fps,
        )
        for cues, placement in self.parts:
            times = (inside - placement.origin) / placement.rate
            rows = cues.at(times)
            speaks = (inside >= placement.start) & (inside < placement.end) & (times >= 0) & (times < cues.duration)
            speaks &= cues.visemes[rows] != SIL
            heard.shapes[speaks], heard.loudness[speaks] = cues.visemes[rows[speaks]], cues.loudness[rows[speaks]]
        return heard.merged()


@dataclass(frozen=True)
class Section:
    """The cues of a run of frames, in seconds from the first. It is baked, and baked again, on its own."""

    first: int
    frames: int
    cues: Cues


def sections(parts: Sequence[tuple[Cues, Placement]], fps: float) -> Iterator[Section]:
    """Each passage, cut in long pauses if it is long, so that the work on any one is brief."""
    for passage in passages(parts):
        cues, cuts = passage.cues(fps), [0]
        pauses = (cues.visemes == SIL) & (cues.lengths >= CUT_PAUSE)
        for middle in ((cues.starts + cues.ends)[pauses] / 2).tolist():
            if min(middle - cuts[-1] / fps, cues.duration - middle) >= SECTION:
                cuts.append(round(middle * fps))
        for start, end in pairwise([*cuts, passage.frames]):
            yield Section(passage.first + start, end - start, cues.excerpt(start / fps, end / fps))


def passages(parts: Sequence[tuple[Cues, Placement]]) -> list[Passage]:
    result: list[Passage] = []
    end = -math.inf
    for part in sorted(parts, key=lambda part: part[1].start):
        cut = result and part[0] is result[-1].parts[-1][0]  # two pieces of one sound may meet in mid-word
        if part[1].start < end + (1e-3 if cut else -1e-3):
            result[-1] = replace(result[-1], parts=(*result[-1].parts, part))
        else:
            result.append(Passage((part,)))
        end = max(end, part[1].end)
    return result
