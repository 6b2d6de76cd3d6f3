"""Moving each boundary to where the sound itself changes, to within a fraction of a frame."""

import numpy as np

from ..arrays import Array

REACH = 3  # frames each side that are looked at
TRUST = 0.85  # of the way from the decoder's boundary to the sound's
MOST_SHIFT, MOST_SHARE = 2.0, 0.4  # frames, and the share of a cue that a neighbour may take


def refined(starts: Array, ends: Array, spectrum: Array) -> Array:
    """`starts` at the midpoints of the spectrum's glides from one sound to the next.

    The decoder knows which sounds there are, but a scorer with a wide view is vague about just when.
    """
    edge, before, after = starts[1:], starts[:-1], ends[1:]
    low, high = np.maximum(edge - REACH, (before + edge) // 2), np.minimum(edge + REACH, (edge + after + 1) // 2)
    last = len(spectrum) - 1
    old = (spectrum[np.maximum(low - 1, 0)] + spectrum[low]) / 2
    change = (spectrum[high - 1] + spectrum[np.minimum(high, last)]) / 2 - old
    rows = low[:, None] + np.arange(2 * REACH)
    along = np.einsum("bfd,bd->bf", spectrum[np.minimum(rows, last)] - old[:, None], change)
    arrived = np.clip(along / (np.square(change).sum(axis=1, keepdims=True) + 1e-6), 0, 1)
    shift = TRUST * np.clip(low + ((1 - arrived) * (rows < high[:, None])).sum(axis=1) - edge, -MOST_SHIFT, MOST_SHIFT)
    shift = np.clip(shift, -MOST_SHARE * (edge - before), MOST_SHARE * (after - edge))
    return np.concatenate([starts[:1], np.round(edge + shift, 1)])
