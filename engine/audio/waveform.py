"""A sound's outline, for drawing."""

import numpy as np

from ..arrays import Array, moving_max
from ..steps import Steps
from .downmix import Downmixer
from .sound import Sound

RATE = 500  # peaks a second
FULL = 255
REACH = 2  # peaks each side. Together they span a deep voice's period, which would otherwise show as a comb


def outlining(sound: Sound) -> Steps[Array]:
    """The highest sample around each 1 / RATE seconds, as a byte. The loudest of all is `FULL`."""
    downmixer, done = Downmixer(sound.centre), 0
    places, heights = [np.zeros(1, int)], [np.zeros(1, np.float32)]
    for block in filter(len, sound.blocks()):
        own, firsts = np.unique((done + np.arange(len(block))) * RATE // sound.rate, return_index=True)
        places.append(own)
        heights.append(np.maximum.reduceat(abs(downmixer.feed(block)), firsts))
        done += len(block)
        yield min(done / sound.rate / max(sound.duration, 1e-3), 1)
    peaks = np.zeros(places[-1][-1] + 1, np.float32)
    np.maximum.at(peaks, np.concatenate(places), np.concatenate(heights))
    return np.round(moving_max(peaks, REACH) / max(peaks.max(), 1e-4) * FULL).astype(np.uint8)


def heights(peaks: Array, edges: Array) -> Array:
    """From 0 to 1, between each two of these times."""
    places = np.clip((edges * RATE).astype(int), 0, len(peaks) - 1)
    return np.maximum.reduceat(peaks[: places[-1] + 1], places[:-1]) / FULL * (edges[:-1] * RATE < len(peaks))
