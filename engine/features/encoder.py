"""The first layers of Whisper's encoder, which turn the fine bands of a few seconds into what a network reads."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Array, inverse_size, product, taps
from .frontend import BANDS, Frames

HEAD_SIZE = 64
# Whisper takes log power down to DEPTH under its peak, over SPREAD. We fix the peak too, so level does not matter.
DEPTH, SPREAD, PEAK = 8 * np.log(10).item(), 4 * np.log(10).item(), 1.3
# Frames. A window hears MARGIN each side of the STRIDE that it answers for; the last one may be LONGEST.
STRIDE, MARGIN, LONGEST = 592, 24, 720


@dataclass(frozen=True, eq=False)
class Encoder:
    """Two convolutions, then layers of attention and a feed-forward pair. Each matrix's last row is its bias.

    The weights keep each step's mean at zero and hold the layer norms' gains, so a norm is one division.
    """

    first: Array
    second: Array
    ask: Array  # one matrix a layer, as are the next three: queries, keys and values side by side
    answer: Array
    widen: Array
    narrow: Array
    read: Array  # one matrix for each layer in `tapped`; their sum is the result
    tapped: tuple[int, ...]

    def listen(self, blocks: Iterable[Frames]) -> Iterator[Frames]:
        """The same frames, with what the encoder makes of their fine bands in the place of those.

        Windows lie on a grid, so the cuts between blocks change nothing. Empty frames come between the layers, for
        a caller that must not be kept waiting.
        """
        waiting, done = None, 0
        for frames in blocks:
            waiting = frames if waiting is None else waiting + frames
            while len(waiting) > LONGEST:
                yield from self._window(waiting[: done + STRIDE + MARGIN], slice(done, done + STRIDE))
                waiting, done = waiting[done + STRIDE - MARGIN :], MARGIN
        if waiting is not None:
            yield from self._window(waiting, slice(done, None))

    def _window(self, frames: Frames, kept: slice) -> Iterator[Frames]:
        heard = np.zeros(((len(frames) + 1) // 2, self.read.shape[-1]), np.float32)
        nothing = Frames(np.zeros((0, BANDS + heard.shape[1]), np.float32), frames.level[:0])
        for _ in self._add(frames.spectrum[:, BANDS:], heard) if len(frames) else ():
            yield nothing
        spectrum = np.hstack([frames.spectrum[:, :BANDS], np.repeat(heard, 2, axis=0)[: len(frames)]])
        yield Frames(spectrum, frames.level)[kept]

    def _add(self, fine: Array, heard: Array) -> Iterator[None]:
        x = np.maximum(fine - fine.max(), -DEPTH) / SPREAD + PEAK
        x = _gelu(product(taps(x, 1), self.first))
        x = _gelu(product(taps(x, 1, stride=2), self.second)) + _places(x.shape[1])[: len(heard)]
        x -= x.mean(axis=1, keepdims=True)
        for layer, (ask, answer, widen, narrow) in enumerate(
            zip(self.ask, self.answer, self.widen, self.narrow, strict=True)
        ):
            yield
            x += _affine(_attended(_affine(_normalised(x), ask)), answer)
            yield
            x += _affine(_gelu(_affine(_normalised(x), widen)), narrow)
            if layer in self.tapped:
                heard += _affine(_normalised(x), self.read[self.tapped.index(layer)])


def _affine(x: Array, matrix: Array) -> Array:
    result = product(x, matrix[:-1])
    result += matrix[-1]
    return result


def _normalised(x: Array) -> Array:
    return x * inverse_size(x)


def _attended(asked: Array) -> Array:
    """The queries come already scaled."""
    heads = []
    for query, key, value in asked.reshape(len(asked), 3, -1, HEAD_SIZE).transpose(2, 1, 0, 3):
        weights = product(key, query.T)  # a column for each query, since NumPy reduces columns faster than rows
        weights -= weights.max(axis=0)
        np.exp(np.maximum(weights, -60, out=weights), out=weights)  # any smaller would be denormal, and slow
        heads.append(product(weights.T, value) / weights.sum(axis=0)[:, None])
    return np.hstack(heads)


def _gelu(x: Array) -> Array:
    """By its usual approximation, in place."""
    gate = np.square(x)
    gate *= 0.0356774
    gate += 0.7978846
    gate *= x
    np.tanh(gate, out=gate)
    gate += 1
    x *= gate
    x *= 0.5
    return x


@cache
def _places(width: int) -> Array:
    """Whisper's sinusoids, which tell the steps of a window apart."""
    angles = np.outer(np.arange(LONGEST // 2), np.geomspace(1, 1e-4, width // 2))
    return np.hstack([np.sin(angles), np.cos(angles)]).astype(np.float32)
