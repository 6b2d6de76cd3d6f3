"""An F-curve's keys as one array, read and written in bulk. The columns are those of `engine.animation.splice`."""

from typing import Any

import numpy as np

from ...engine.animation.splice import COLUMNS, INTERPOLATION, INTERPOLATIONS
from ...engine.arrays import Array

_TYPES = ("handle_left_type", "handle_right_type", "interpolation", "type")
# Each field's name, its columns and its type. Only the points go quickly, so no field is passed without need.
_POINTS = (
    ("co", slice(0, 2), np.float32),
    ("handle_left", slice(2, 4), np.float32),
    ("handle_right", slice(4, 6), np.float32),
)
_KINDS = tuple((name, slice(column, column + 1), np.int32) for column, name in enumerate(_TYPES, 6))
_EASING = (
    ("easing", slice(10, 11), np.int32),
    *((name, slice(column, column + 1), np.float32) for column, name in enumerate(("back", "amplitude", "period"), 11)),
)


def _eased(rows: Array) -> bool:
    return bool((rows[:, INTERPOLATION] > INTERPOLATIONS["BEZIER"]).any())


def _read(curve: Any, rows: Array, fields: Any) -> Array:
    for name, columns, kind in fields:
        values = np.empty(rows[:, columns].shape, kind)
        curve.keyframe_points.foreach_get(name, values.ravel())
        rows[:, columns] = values
    return rows


def read_points(curve: Any) -> Array:
    """Only each key's frame and value."""
    return _read(curve, np.zeros((len(curve.keyframe_points), 2)), _POINTS[:1])


def read_rows(curve: Any) -> Array:
    if curve is None:
        return np.zeros((0, COLUMNS))
    rows = _read(curve, np.zeros((len(curve.keyframe_points), COLUMNS)), (*_POINTS, *_KINDS))
    return _read(curve, rows, _EASING) if _eased(rows) else rows


def write_rows(curve: Any, rows: Array) -> None:
    points = curve.keyframe_points
    points.clear()
    points.add(len(rows))
    for name, columns, kind in (*_POINTS, *_KINDS, *(_EASING if _eased(rows) else ())):
        points.foreach_set(name, rows[:, columns].astype(kind).ravel())
    curve.update()
