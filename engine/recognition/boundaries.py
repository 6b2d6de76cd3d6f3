"""Moving each boundary to where the sound itself changes, to within a fraction of a frame."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..visemes import VISEMES

REACH = 3  # frames each side that are looked at
MOST_SHIFT, MOST_SHARE = 2.0, 0.4  # frames, and the share of a cue that a neighbour may take


@dataclass(frozen=True)
class Boundaries:
    trust: float = 0.85  # of the way from the decoder's boundary to the sound's
    # Frames by which people put a viseme's start, and its end, later than the voice does.
    starts: dict[str, float] = field(default_factory=dict)
    ends: dict[str, float] = field(default_factory=dict)
    balance: float = 0.0  # of the way to where the scorer's chances of the two visemes would put it
    tilt: float = 0.0  # the lowest band's change counts for so much more, and the highest's for so much less

    def __post_init__(self) -> None:
        values = self.trust, self.balance, self.tilt, *self.starts.values(), *self.ends.values()
        if not all(abs(value) <= REACH for value in values):
            raise ValueError("the corrections of boundaries are out of range")

    def refined(self, starts: Array, ends: Array, visemes: Array, spectrum: Array, chances: Array) -> Array:
        """The `starts` of cues, at the midpoints of the spectrum's glides from one sound to the next.

        The decoder knows which sounds there are, but a scorer with a wide view is vague about just when.
        """
        edge, before, after = starts[1:], starts[:-1], ends[1:]
        opening, closing = (np.array([late.get(name, 0) for name in VISEMES]) for late in (self.starts, self.ends))
        low, high = np.maximum(edge - REACH, (before + edge) // 2), np.minimum(edge + REACH, (edge + after + 1) // 2)
        rows = np.minimum(low[:, None] + np.arange(2 * REACH), len(spectrum) - 1)
        within = np.arange(2 * REACH) < (high - low)[:, None]

        def to_midpoints(arrived: Array) -> Array:
            return np.clip(low + ((1 - arrived) * within).sum(axis=1) - edge, -MOST_SHIFT, MOST_SHIFT)

        old, new = (chances[rows, own[:, None]] + 1e-9 for own in (visemes[:-1], visemes[1:]))
        shift = self.trust * to_midpoints(self._glides(spectrum, rows, high))
        shift += self.balance * to_midpoints(new / (old + new)) + closing[visemes[:-1]] + opening[visemes[1:]]
        shift = np.clip(shift, -MOST_SHARE * (edge - before), MOST_SHARE * (after - edge))
        return np.concatenate([starts[:1], np.round(edge + shift, 1)])

    def _glides(self, spectrum: Array, rows: Array, high: Array) -> Array:
        """How far each of `rows` has come from the spectrum at its glide's start to that at `high`."""
        old = (spectrum[np.maximum(rows[:, 0] - 1, 0)] + spectrum[rows[:, 0]]) / 2
        change = (spectrum[high - 1] + spectrum[np.minimum(high, len(spectrum) - 1)]) / 2 - old
        weighed = change * np.linspace(1 + self.tilt, 1 - self.tilt, spectrum.shape[1], dtype=spectrum.dtype) ** 2
        along = np.einsum("bfd,bd->bf", spectrum[rows] - old[:, None], weighed)
        return np.clip(along / ((change * weighed).sum(axis=1, keepdims=True) + 1e-6), 0, 1)
