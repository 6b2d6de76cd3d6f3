"""A curve's keys as the rows of an array, in order of time. Handle types and interpolations are Blender's numbers."""

import base64
import zlib
from functools import lru_cache

import numpy as np

from ..animation.keys import Keys
from ..arrays import Array

FRAME, VALUE, LEFT_X, LEFT_Y, RIGHT_X, RIGHT_Y, LEFT_TYPE, RIGHT_TYPE, INTERPOLATION, KEY_TYPE = range(10)
EASING, SELECTED, COLUMNS = slice(10, 14), 14, 15  # these only pass through
POINT, LEFT, RIGHT, TYPES = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 8)
HANDLES, KINDS = slice(2, 6), slice(6, 10)
TIMES, HEIGHTS = slice(0, 6, 2), slice(1, 6, 2)
FREE, ALIGNED = 0, 3
INTERPOLATIONS = {"CONSTANT": 0, "LINEAR": 1, "BEZIER": 2}
NEAR = 0.005  # frames; Blender takes keys that are closer as one
NO_ROWS = np.zeros((0, COLUMNS), np.float32)

Span = tuple[float, float]  # the first and the last frame


def as_rows(keys: Keys, first: float, scale: float = 1.0) -> Array:
    """`keys` from the frame `first` on, and then all their times by `scale`."""
    rows = np.zeros((len(keys.frames), COLUMNS))
    rows[:, FRAME], rows[:, VALUE] = keys.frames + first, keys.values
    thirds = np.concatenate([[1], np.diff(keys.frames), [1]])[:, None] / 3
    along = np.column_stack([np.ones(len(rows)), keys.slopes])
    rows[:, LEFT], rows[:, RIGHT] = rows[:, POINT] - thirds[:-1] * along, rows[:, POINT] + thirds[1:] * along
    rows[:, TYPES], rows[:, INTERPOLATION] = ALIGNED, INTERPOLATIONS[keys.interpolation.keys]
    rows[:, TIMES] *= scale
    return rows.astype(np.float32)


def joined(*parts: Array) -> Array:
    rows = np.concatenate([NO_ROWS, *parts])
    return rows[np.argsort(rows[:, FRAME], kind="stable")]


def shifted(rows: Array, frames: float | Array) -> Array:
    result = rows.copy()
    result[:, TIMES] += np.reshape(frames, (-1, 1))
    return joined(result)


def within(rows: Array, span: Span) -> slice:
    low, high = np.searchsorted(rows[:, FRAME], [span[0] - NEAR, span[1] + NEAR])
    return slice(int(low), int(high))


def alike(first: Array, second: Array) -> Array:
    """Row by row, whether nobody has touched the key. Blender works out all handles again, a little differently."""
    automatic = np.repeat((first[:, TYPES] != FREE) & (first[:, TYPES] != ALIGNED), 2, axis=1)
    slack = np.where(automatic, np.inf, 1e-4 + 1e-6 * abs(first[:, :1]))
    return np.asarray(
        (abs(first[:, POINT] - second[:, POINT]) <= (1e-3, 1e-6)).all(axis=1)
        & (abs(first[:, HANDLES] - second[:, HANDLES]) <= slack).all(axis=1)
        & (first[:, KINDS] == second[:, KINDS]).all(axis=1)
    )


def same(first: Array, second: Array) -> bool:
    return len(first) == len(second) and bool(alike(first, second).all())


def twins(rows: Array, others: Array) -> Array:
    """For each of `rows`, the index of the one of `others` on the same frame, or -1."""
    places = np.searchsorted(others[:, FRAME], rows[:, FRAME] - NEAR)
    return np.where(np.append(others[:, FRAME], np.inf)[places] <= rows[:, FRAME] + NEAR, places, -1)


def among(rows: Array, others: Array) -> Array:
    """For each of `rows`, whether it is one of `others`, untouched."""
    found = twins(rows, others)
    return (found >= 0) & alike(rows, others[found]) if len(others) else found >= 0


def packed(rows: Array) -> str:
    return base64.b64encode(zlib.compress(rows.T.astype("<f4").tobytes(), 1)).decode() if len(rows) else ""


@lru_cache(maxsize=4096)
def unpacked(text: str) -> Array:
    """The result is shared, and so cannot be written to."""
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f4").reshape(COLUMNS, -1).T if text else NO_ROWS
