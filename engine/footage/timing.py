"""How far a picture is out of step with its sound."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..lips import track

STEP = 0.01  # seconds
NEAR = 0.2  # a camera or an edit is seldom further out
OWN, FAR = 1.5, 10.0  # but this far is searched, in a sound's own picture and in a separate file
FRESH = 8.0  # independent things that a second of lips says
# Log odds against any offset at all, and against one beyond NEAR. Lips that were heard are too vague to better a
# picture that is in step.
DOUBT, FAR_DOUBT = 1.6, 5.0
HALF_FRAME = 0.02  # seconds from a picture's time to the middle of its showing
LONGEST = 60 * track.RATE  # rows that are compared
SWAY = 8.0  # rows; what changes more slowly says nothing of timing


def offset_of(openings: Sequence[tuple[Array, Array]], times: Array, heard: Array, reach: float) -> float:
    """Seconds by which the picture is late, for whichever face fits best. Each is its times and its openings."""
    offsets = np.arange(-round((reach := max(reach, NEAR)) / STEP), round(reach / STEP) + 1) * STEP
    brisk = heard[:, 0] - track.smoothed(heard[:, :1], SWAY)[:, 0]
    evidence = np.max([_evidence(*face, times, brisk, offsets) for face in openings], axis=0)
    evidence -= DOUBT * (offsets != 0) + FAR_DOUBT * (abs(offsets) > NEAR)
    return round(float(offsets[evidence.argmax()]), 2)


def _evidence(seen_at: Array, opening: Array, times: Array, heard: Array, offsets: Array) -> Array:
    """The log likelihood of each offset."""
    rows = np.flatnonzero((times >= seen_at[0]) & (times <= seen_at[-1]))[:LONGEST]
    grid = np.arange(seen_at[0], seen_at[-1], 1 / track.RATE)
    if min(len(rows), len(grid)) < 2:
        return np.zeros(len(offsets))
    even = np.interp(grid, seen_at, opening)
    brisk = even - track.smoothed(even[:, None], SWAY)[:, 0]
    fits = []
    for offset in offsets:
        own = np.interp(times[rows] + offset - HALF_FRAME, grid, brisk, 0, 0)
        fits.append(own @ heard[rows] / (np.linalg.norm(own) * np.linalg.norm(heard[rows]) + 1e-9))
    return np.asarray(-FRESH * len(rows) / track.RATE / 2 * np.log(1 - np.clip(fits, 0, 0.99) ** 2))
