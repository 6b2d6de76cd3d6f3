"""Lips as a linear function of the features around each moment."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .track import smoothed

SPREAD = 1.0  # rows over which the result is smoothed


@dataclass(frozen=True, eq=False)
class LipModel:
    weights: Array  # features by three for each tap
    bias: Array
    taps: tuple[int, ...]  # rows of a track, counted from the moment

    def lips(self, shares: Array, rows: Array) -> Array:
        """A track. `shares` are features times the weights, and `rows` says which of them holds at each moment."""
        result, moments = np.tile(self.bias.astype(float), (len(rows), 1)), np.arange(len(rows))
        for number, tap in enumerate(self.taps):
            result += shares[rows[np.clip(moments + tap, 0, len(rows) - 1)], 3 * number : 3 * number + 3]
        return smoothed(result, SPREAD)
