"""Features that depend on the sound around a frame, which is how level and channel stop mattering."""

import numpy as np

from ..arrays import Array, moving_max, moving_sum
from . import lpc

# Half-widths in frames. The level follows a phrase, so that a whisper after a shout is still heard;
# the voice's colour needs a sentence.
LEVEL_REACH, COLOUR_REACH = 60, 200
DIP = 3  # frames; twice so many each side of a dip are its rims
POOL = 4  # means move slowly, so they are taken on every fourth frame


def local_mean(features: Array, level: Array, reach: int) -> Array:
    """The mean of the features within `reach` frames, in which near and loud frames count most."""
    count = len(features)
    weight = 10 ** (np.maximum(level - level.max(), -120)[:, None] / 20)
    weighted = np.zeros((-(-count // POOL) * POOL, features.shape[1] + 1), np.float32)
    weighted[:count, :-1], weighted[:count, -1:] = features * weight, weight
    pooled = sum(weighted[phase::POOL] for phase in range(POOL))
    total = moving_sum(moving_sum(np.asarray(pooled), reach // (2 * POOL)), reach // (2 * POOL))
    return np.repeat((total[:, :-1] / total[:, -1:]).astype(np.float32), POOL, axis=0)[:count]


def with_colour(bands: Array, level: Array) -> Array:
    """Log bands less their level, then the voice's long-term spectrum and how loud this phrase is within it.

    The spectrum is given beside the bands, not subtracted from them: a held vowel is its own long-term
    spectrum, and subtracting would leave nothing to recognise.
    """
    phrase = local_mean(bands.mean(axis=1, keepdims=True), level, LEVEL_REACH)
    colour = local_mean(bands, level, COLOUR_REACH)
    sentence = colour.mean(axis=1, keepdims=True)
    return np.hstack([np.maximum(bands - phrase, -14), colour - sentence, np.maximum(phrase - sentence, -10)]) / 4


def with_differences(cepstra: Array, level: Array) -> Array:
    """Cepstra and level, less their local means, followed by their differences."""
    static = np.hstack([cepstra, level[:, None] / 4])
    static = static - local_mean(static, level, COLOUR_REACH)
    return np.hstack([static, 3 * lpc.differences(static)])


def with_motion(lips: Array) -> Array:
    """Opening and width, their speed and its change, and how deep a dip the opening is in.

    The root of the opening tells shut lips from those that are nearly so. The jaw differs too much between faces.
    """
    still = 10 * np.column_stack([np.sqrt(np.maximum(lips[:, 0], 0) + 0.005) / 2, lips[:, 1]])
    speed, around = 2 * lpc.differences(still, 1), np.pad(moving_max(still[:, 0], DIP), DIP + 1, mode="edge")
    dip = np.minimum(around[: len(lips)], around[2 * DIP + 2 :]) - still[:, 0]
    return np.column_stack([still, speed, 2 * lpc.differences(speed), dip]).astype(np.float32)
