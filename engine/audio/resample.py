"""Any sample rate to the recogniser's, by a windowed-sinc filter laid out as one matrix product."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, product

ZERO_CROSSINGS = 32  # each side: flat to 7.4 kHz, the top of the features
KAISER_BETA = 7.0


class Resampler:
    """The result does not depend on where blocks are cut, and is not delayed."""

    def __init__(self, source: int, target: int) -> None:
        ratio = Fraction(target / source).limit_denominator(1000)
        # An odd rate gets a close ratio. Whoever counts time must use the rate that results.
        self.rate = float(source * ratio)
        repeat = max(1, 32 // ratio.numerator)  # wide enough for the product to be fast
        self._up, self._down = ratio.numerator * repeat, ratio.denominator * repeat
        self._matrix = None if ratio == 1 else _filter_matrix(self._up, self._down)
        self._reach = 0 if self._matrix is None else (len(self._matrix) - self._down) // 2
        self.delay = 0.0 if self._matrix is None else (self._down + self._reach) / source  # seconds held back
        self._waiting = np.zeros(0, np.float32)
        self._taken = self._given = 0

    def feed(self, samples: Array, *, last: bool = False) -> Array:
        if self._matrix is None or not (self._taken or len(samples)):
            return samples
        padding = (0 if self._taken else self._reach, self._down + self._reach if last else 0)
        waiting = np.pad(np.concatenate([self._waiting, samples]), padding, mode="edge")
        self._taken += len(samples)
        rows = max(0, (len(waiting) - 2 * self._reach) // self._down)
        self._waiting = waiting[rows * self._down :]
        if not rows:
            return waiting[:0]
        windows = np.ascontiguousarray(sliding_window_view(waiting, len(self._matrix))[:: self._down])
        result: Array = product(windows, self._matrix).ravel()[: -(-self._taken * self._up // self._down) - self._given]
        self._given += len(result)
        return result


@lru_cache(maxsize=4)
def _filter_matrix(up: int, down: int) -> Array:
    """Takes `down` samples, with those around them, to `up`."""
    cutoff = min(1.0, up / down)
    reach = int(np.ceil(ZERO_CROSSINGS / cutoff))
    distance = np.arange(-reach, down + reach)[:, None] - np.arange(up) * down / up
    near = abs(distance) < reach
    matrix = np.zeros(distance.shape)
    matrix[near] = np.sinc(cutoff * distance[near]) * np.i0(KAISER_BETA * np.sqrt(1 - (distance[near] / reach) ** 2))
    return np.asarray(matrix / matrix.sum(axis=0), np.float32)
