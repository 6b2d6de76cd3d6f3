"""From costs to settled frames, and from those to cues."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ..arrays import Array, runs
from ..cues import Cues
from ..visemes import SIL, VISEMES
from .confidence import evidence, shares
from .held_vowels import steadied
from .one_pass import OnePass
from .profile import Profile
from .scoring import Scored

SETTLED_AFTER = 100  # frames; by then all paths that matter have long merged


@dataclass(frozen=True)
class Settled:
    """Frames whose viseme is decided."""

    visemes: Array
    scored: Scored
    scripted: Array  # whether each lies in a word of a script

    @staticmethod
    def free(visemes: Array, scored: Scored) -> "Settled":
        return Settled(visemes, scored, np.zeros(len(visemes), bool))

    def __getitem__(self, rows: slice) -> "Settled":
        return Settled(self.visemes[rows], self.scored[rows], self.scripted[rows])

    def __add__(self, later: "Settled") -> "Settled":
        visemes, scripted = np.hstack([self.visemes, later.visemes]), np.hstack([self.scripted, later.scripted])
        return Settled(visemes, self.scored + later.scored, scripted)


class Decoder(Protocol):
    def feed(self, scored: Scored) -> Settled: ...

    def finish(self) -> Settled | None: ...

    def annotate(self, cues: Cues, step: float) -> Cues:
        """Add what the decoder learned beside shapes, such as words."""


class LoopDecoder:
    """Free recognition through the voice's own graph."""

    def __init__(self, profile: Profile, lag: int = SETTLED_AFTER) -> None:
        self._graph, self._lag = profile.graph, lag
        self._one_pass = OnePass(profile.graph)
        self._waiting: Scored | None = None

    def feed(self, scored: Scored) -> Settled:
        waiting = scored if self._waiting is None else self._waiting + scored
        self._one_pass.advance(scored.costs)
        states = self._one_pass.settle(self._lag)
        self._waiting = waiting[len(states) :]
        return Settled.free(self._graph.visemes[states], waiting[: len(states)])

    def finish(self) -> Settled | None:
        return (
            None if self._waiting is None else Settled.free(self._graph.visemes[self._one_pass.finish()], self._waiting)
        )

    def annotate(self, cues: Cues, step: float) -> Cues:
        return cues


class CueMaker:
    """Turns settled frames into cues, which are all that is kept of a long take."""

    def __init__(self, profile: Profile, step: float, *, live: bool = False) -> None:
        self._live = live  # a stream has too few frames at a time to refine a boundary by
        self._step, self._frames, self._alike = step, 0, profile.alike
        self._boundaries, self._calibration = profile.boundaries, profile.calibration
        self._suits = profile.calibration.suits if profile.calibration else _looks(profile)

    def cues(self, settled: Settled) -> Cues:
        """The cues of the next frames."""
        visemes = steadied(settled.visemes, settled.scored.spectrum, self._alike)
        starts, ends = runs(visemes)
        chances = shares(settled.scored.costs, self._suits)
        own = chances[np.arange(len(visemes)), visemes]
        if self._calibration:
            confidence = self._calibration.confidence(evidence(own, visemes, starts, ends), settled.scripted[starts])
        else:
            confidence = np.add.reduceat(own, starts) / (ends - starts)
        loudness = np.maximum.reduceat(settled.scored.loudness, starts) * (visemes[starts] != SIL)
        first, self._frames = self._frames, self._frames + len(visemes)
        places = starts
        if not self._live:
            places = self._boundaries.refined(starts, ends, visemes[starts], settled.scored.spectrum, chances)
        return Cues((first + places) * self._step, visemes[starts], confidence, loudness, self._frames * self._step)


def _looks(profile: Profile) -> Array:
    """A 1 at the viseme of each column that free recognition uses."""
    looks = np.zeros((len(profile.scorer.visemes), len(VISEMES)), np.float32)
    looks[profile.graph.columns, profile.graph.visemes] = 1
    return looks


def joined(parts: list[Cues], duration: float) -> Cues:
    parts = [part for part in parts if len(part)]
    if not parts:
        return Cues.of([], duration)
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("starts", "shapes", "confidence", "loudness")
    }
    return replace(parts[0], duration=duration, **columns).merged()
