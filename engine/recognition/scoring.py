"""From frames to costs, a block at a time, with only as much past and future as they need."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, moving_max
from ..errors import AlsacError
from ..features import context
from ..features.frontend import Frames
from ..visemes import SIL
from . import gate
from .profile import Profile

CONTEXT = max(gate.REACH, context.COLOUR_REACH)
SHUT_COST = 20.0  # of any shape but rest, where the gate is shut
LOUDNESS_RANGE = 36.0  # dB under the loudest speech nearby at which loudness is 0
GATE_SWING = 16.0  # dB that the gate moves at either end of the Sensitivity setting


@dataclass(frozen=True)
class Scored:
    costs: Array
    loudness: Array
    spectrum: Array

    def __len__(self) -> int:
        return len(self.loudness)

    def __getitem__(self, rows: slice) -> "Scored":
        return Scored(self.costs[rows], self.loudness[rows], self.spectrum[rows])

    def __add__(self, later: "Scored") -> "Scored":
        return Scored(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(later).values(), strict=True)))


class Scoring:
    """Scores `block` frames whenever `lookahead` more have been heard after them."""

    def __init__(self, profile: Profile, sensitivity: float, block: int, lookahead: int = CONTEXT) -> None:
        if not 0 <= sensitivity <= 1:
            raise AlsacError("sensitivity must be from 0 to 1")
        self._profile, self._block, self._lookahead = profile, block, lookahead
        self._eagerness = 2 * sensitivity - 1
        self._resting = profile.scorer.visemes == SIL
        self._frames: Frames | None = None
        self._done = 0  # of the frames that are kept

    def feed(self, frames: Frames, *, last: bool = False) -> Iterator[Scored]:
        kept = self._frames = frames if self._frames is None else self._frames + frames
        while len(kept) - self._done >= (1 if last else self._block + self._lookahead):
            end = min(self._done + self._block, len(kept))
            yield self._score(kept[: end + self._lookahead], self._done, end)
            dropped = _aligned(end - CONTEXT)
            kept = self._frames = kept[dropped:]
            self._done = end - dropped

    def _score(self, window: Frames, start: int, end: int) -> Scored:
        profile = self._profile
        is_open = profile.gate.is_open(window.level, shift=-GATE_SWING * self._eagerness)
        heard = start + np.flatnonzero(moving_max(is_open, profile.gate.margin)[start:end])
        costs = np.tile(np.where(self._resting, 0, SHUT_COST).astype(np.float32), (end - start, 1))
        if len(heard):
            first, last = _aligned(heard[0] - profile.scorer.reach), heard[-1] + 1 + profile.scorer.reach
            scored = profile.scorer.costs(profile.front_end.in_context(window)[first:last])
            scored[:, self._resting] += profile.gate.rest_cost(self._eagerness)
            costs[heard - start] = scored[heard - first]
        peak = np.maximum(moving_max(window.level, gate.REACH), gate.INAUDIBLE + LOUDNESS_RANGE)
        loudness = np.maximum(1 + (window.level - peak)[start:end] / LOUDNESS_RANGE, 0)
        return Scored(costs, loudness, profile.front_end.plain(window)[start:end])


def _aligned(frame: int) -> int:
    """Windows start on the same grid as pooling and the network's stride, so a cut changes nothing."""
    return max(0, frame // context.POOL * context.POOL)
