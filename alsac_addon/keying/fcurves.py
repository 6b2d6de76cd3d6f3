"""An F-curve's keys as one array, read and written in bulk. The columns are those of `engine.animation.splice`."""

from typing import Any

import numpy as np

from ...engine.animation.splice import COLUMNS
from ...engine.arrays import Array

_FIELDS: tuple[tuple[str, int, type], ...] = (
    ("co", 2, np.float32),
    ("handle_left", 2, np.float32),
    ("handle_right", 2, np.float32),
    *((name, 1, np.int32) for name in ("handle_left_type", "handle_right_type", "interpolation", "easing", "type")),
    *((name, 1, np.float32) for name in ("back", "amplitude", "period")),
)


def read_rows(curve: Any) -> Array:
    if curve is None:
        return np.zeros((0, COLUMNS))
    points, columns = curve.keyframe_points, []
    for name, width, kind in _FIELDS:
        values: Array = np.empty(len(points) * width, kind)
        points.foreach_get(name, values)
        columns.append(values.reshape(-1, width))
    return np.hstack(columns).astype(float)


def write_rows(curve: Any, rows: Array) -> None:
    points, column = curve.keyframe_points, 0
    points.clear()
    points.add(len(rows))
    for name, width, kind in _FIELDS:
        points.foreach_set(name, rows[:, column : column + width].astype(kind).ravel())
        column += width
    for name in ("select_control_point", "select_left_handle", "select_right_handle"):
        points.foreach_set(name, np.zeros(len(rows), bool))
    curve.update()
