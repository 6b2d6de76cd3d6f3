"""Putting keys into a curve that an animator has keyed too, and taking them out again.

Keys are rows of an array, with the columns below. Handle types and interpolations are Blender's numbers.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .keys import Keys

FRAME, VALUE, LEFT_X, LEFT_Y, RIGHT_X, RIGHT_Y, LEFT_TYPE, RIGHT_TYPE, INTERPOLATION = range(9)
COLUMNS = 14  # the other five are Blender's key type and easing, which only pass through
POINT, LEFT, RIGHT, TYPES = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 8)
FREE, ALIGNED = 0, 3
SETTLE = 3  # frames from the animator's value at an edge to ours
INTERPOLATIONS = {"CONSTANT": 0, "LINEAR": 1, "BEZIER": 2}


@dataclass(frozen=True)
class Splice:
    """What is needed to undo one splice."""

    written: Array  # frames
    displaced: Array  # keys that were in the way
    altered: Array  # the keys each side, as they were before their handles were pinned


def as_rows(keys: Keys, first: int) -> Array:
    rows = np.zeros((len(keys.frames), COLUMNS))
    rows[:, FRAME], rows[:, VALUE] = keys.frames + first, keys.values
    thirds = np.concatenate([[1], np.diff(keys.frames), [1]])[:, None] / 3
    along = np.column_stack([np.ones(len(rows)), keys.slopes])
    rows[:, LEFT], rows[:, RIGHT] = rows[:, POINT] - thirds[:-1] * along, rows[:, POINT] + thirds[1:] * along
    rows[:, TYPES], rows[:, INTERPOLATION] = ALIGNED, INTERPOLATIONS[keys.interpolation.keys]
    return rows


def splice(old: Array, new: Array, edges: tuple[float, float] | None) -> tuple[Array, Splice]:
    """`new` in place of its stretch of `old`, whose values at the two ends are `edges`. Outside it nothing moves."""
    new = _settling(new.copy(), edges) if edges else new.copy()
    low, high = np.searchsorted(old[:, FRAME], [new[0, FRAME] - 1e-3, new[-1, FRAME] + 1e-3])
    for row, value in zip((new[0], new[-1]), edges or (), strict=False):
        row[[VALUE, LEFT_Y, RIGHT_Y]] = value
    rows, altered = np.concatenate([old[:low], new, old[high:]]), []
    first, last = low, low + len(new) - 1
    if 0 < low < len(old) and (cut := _cut(old[low - 1], old[low], new[0, FRAME])):
        rows[first - 1, RIGHT], rows[first, LEFT] = cut[:2]
        rows[first - 1 : first + 1, TYPES] = FREE
        altered.append(low - 1)
    if 0 < high < len(old):
        rows[last, INTERPOLATION:] = old[high - 1, INTERPOLATION:]
        if cut := _cut(old[high - 1], old[high], new[-1, FRAME]):
            rows[last, RIGHT], rows[last + 1, LEFT] = cut[2:]
            rows[last : last + 2, TYPES] = FREE
            altered.append(high)
    return rows, Splice(new[:, FRAME], old[low:high].copy(), old[altered])


def flat_value(rows: Array, frame: float) -> float | None:
    """The curve's value at a frame, if it lies flat there."""
    place = int(np.searchsorted(rows[:, FRAME], frame))
    heights = rows[max(place - 1, 0) : place + 1][:, [VALUE, LEFT_Y, RIGHT_Y]]
    return float(heights[0, 0]) if np.ptp(heights) < 1e-7 else None


def _settling(new: Array, edges: tuple[float, float]) -> Array:
    """`new` with a key near each end that differs from its edge, or the mouth would drift all through a pause."""
    thirds = np.array([-1, 1]) * SETTLE / 3
    for end, edge, way in ((0, edges[0], 1), (-1, edges[1], -1)):
        room = abs(new[end + way, FRAME] - new[end, FRAME]) if len(new) > 1 else 0
        if abs(edge - new[end, VALUE]) > 0.01 and room > 2 * SETTLE:
            key = new[end].copy()
            key[FRAME] += way * SETTLE
            key[[LEFT_X, RIGHT_X]], new[end, [LEFT_X, RIGHT_X]] = key[FRAME] + thirds, new[end, FRAME] + thirds
            new = np.insert(new, way, key, axis=0)
    return new


def unsplice(rows: Array, record: Splice) -> Array:
    """`rows` without the keys that were written, and with those that they displaced."""
    rows = rows[~np.isin(rows[:, FRAME], record.written)]
    for key in record.altered:
        rows[np.isclose(rows[:, POINT], key[POINT]).all(axis=1)] = key
    rows = np.concatenate([rows, record.displaced[~np.isin(record.displaced[:, FRAME], rows[:, FRAME])]])
    return rows[np.argsort(rows[:, FRAME], kind="stable")]


def _cut(before: Array, after: Array, frame: float) -> tuple[Array, Array, Array, Array] | None:
    """The four inner handles of a Bezier segment that is split at `frame`; None if it is flat or no Bezier."""
    points = np.array([before[POINT], before[RIGHT], after[LEFT], after[POINT]])
    if before[INTERPOLATION] != INTERPOLATIONS["BEZIER"] or np.ptp(points[:, 1]) < 1e-7:
        return None
    low, high = 0.0, 1.0
    for _ in range(40):
        t = (low + high) / 2
        thirds = points[:-1] + t * np.diff(points, axis=0)
        halves = thirds[:-1] + t * np.diff(thirds, axis=0)
        low, high = (t, high) if halves[0, 0] + t * (halves[1, 0] - halves[0, 0]) < frame else (low, t)
    return thirds[0], halves[0], halves[1], thirds[2]
