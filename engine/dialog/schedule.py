"""When each word of a script is due, by the times of its line. They are a hint: many are late, or of another cut."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .script import Written

SLACK = 0.3  # seconds by which a line's times may miss its words
ON_TIME = 0.4  # each frame of a word costs so much less while it is due. More, and wrong times force words in


class Schedule:
    def __init__(self, words: Sequence[Written], step: float) -> None:
        spans = np.array([word.span or (np.inf, -np.inf) for word in words]).reshape(-1, 2)
        self._firsts, self._ends = (spans[:, 0] - SLACK) / step, (spans[:, 1] + SLACK) / step

    def due(self, first: int, end: int) -> list[int]:
        """The words that may be said between two frames."""
        return np.flatnonzero((self._firsts < end) & (self._ends > first)).tolist()

    def is_due(self, word: int, first: int, end: int) -> bool:
        return bool(self._firsts[word] < end and self._ends[word] > first)

    def bonuses(self, tags: Array, first: int, end: int) -> Array:
        """Frames by states, for states with these tags."""
        frames, words = np.arange(first, end)[:, None], np.maximum(tags, 0)
        return np.float32(ON_TIME) * ((tags >= 0) & (self._firsts[words] <= frames) & (frames < self._ends[words]))
