"""An actor's lips in mm to a track like the learned ones: steadied, and as shares of that actor's own range."""

import numpy as np

from ..arrays import Array, moving_max
from ..lips import track

JITTER = np.array([0.5, 0.6, 1.0])  # mm by which the tracker wavers on a face that keeps still
QUICK, SLOW = 0.7, 5.0  # rows over which moving lips are smoothed, and still ones
REST, TOUCHING = (0, 50, 8), 1.5  # percentiles; and mm, beyond which lips were never shut
# Between these percentiles lies an actor's range, which becomes this many widths. One that is less than so many mm
# is taken to be that, or a face that hardly moves would be blown up into speech.
RANGE, USUAL, LEAST = (4, 96), np.array([0.31, 0.17, 0.17]), np.array([6.0, 5.0, 5.0])


def normalised(lips: Array) -> Array:
    known = ~np.isnan(lips[:, 0])
    if not known.any():
        return lips
    steady = steadied(track.bridged(lips))
    rest = np.percentile(steady[known], REST, axis=0).diagonal().clip(max=(TOUCHING, np.inf, np.inf))
    reach = np.maximum(np.ptp(np.percentile(steady[known], RANGE, axis=0), axis=0), LEAST)
    result = (steady - rest) * USUAL / reach
    result[:, track.OPENING] = np.maximum(result[:, track.OPENING], 0)
    return np.where(known[:, None], result, np.nan)


def steadied(lips: Array) -> Array:
    """Smoothed hard where it only wavers, and hardly at all where it moves, so that no closure is blurred."""
    quick, slow = (track.smoothed(lips, spread) for spread in (QUICK, SLOW))
    stirring = np.column_stack([moving_max(own, 3) for own in (abs(quick - slow) / JITTER).T])
    return slow + track.smoothed(np.clip(stirring - 1, 0, 1), 1) * (quick - slow)
