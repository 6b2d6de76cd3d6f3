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

    def __post_init__(self) -> None:
        if not all(abs(value) <= REACH for value in (self.trust, *self.starts.values(), *self.ends.values())):
            raise ValueError("the corrections of boundaries are out of range")

    def refined(self, starts: Array, ends: Array, visemes: Array, spectrum: Array) -> Array:
        """The `starts` of cues, at the midpoints of the spectrum's glides from one sound to the next.

        The decoder knows which sounds there are, but a scorer with a wide view is vague about just when.
        """
        edge, before, after = starts[1:], starts[:-1], ends[1:]
        opening, closing = (np.array([late.get(name, 0) for name in VISEMES]) for late in (self.starts, self.ends))
        shift = self.trust * _to_midpoints(edge, before, after, spectrum) + closing[visemes[:-1]] + opening[visemes[1:]]
        shift = np.clip(shift, -MOST_SHARE * (edge - before), MOST_SHARE * (after - edge))
        return np.concatenate([starts[:1], np.round(edge + shift, 1)])


def _to_midpoints(edge: Array, before: Array, after: Array, spectrum: Array) -> Array:
    low, high = np.maximum(edge - REACH, (before + edge) // 2), np.minimum(edge + REACH, (edge + after + 1) // 2)
    last = len(spectrum) - 1
    old = (spectrum[np.maximum(low - 1, 0)] + spectrum[low]) / 2
    change = (spectrum[high - 1] + spectrum[np.minimum(high, last)]) / 2 - old
    rows = low[:, None] + np.arange(2 * REACH)
    along = np.einsum("bfd,bd->bf", spectrum[np.minimum(rows, last)] - old[:, None], change)
    arrived = np.clip(along / (np.square(change).sum(axis=1, keepdims=True) + 1e-6), 0, 1)
    return np.clip(low + ((1 - arrived) * (rows < high[:, None])).sum(axis=1) - edge, -MOST_SHIFT, MOST_SHIFT)
