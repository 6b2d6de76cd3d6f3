"""An F-curve's keys as one array, read and written in bulk. The columns are those of `engine.curves.rows`."""

from collections.abc import Iterable

import bpy
import numpy as np
from bpy.types import FCurve

from ...engine.arrays import Array
from ...engine.curves.rows import (
    COLUMNS,
    EASING,
    HEIGHTS,
    INTERPOLATION,
    INTERPOLATIONS,
    LEFT,
    LEFT_TYPE,
    NO_ROWS,
    POINT,
    RIGHT,
    SELECTED,
    VALUE,
    joined,
)
from .. import compat

Field = tuple[str, slice, type]  # its name, its columns and its type


def _each(names: str, first: int, kind: type) -> list[Field]:
    return [(name, slice(column, column + 1), kind) for column, name in enumerate(names.split(), first)]


# Only the points go quickly, so no field is passed without need.
_USUAL: list[Field] = [
    ("co", POINT, np.float32),
    ("handle_left", LEFT, np.float32),
    ("handle_right", RIGHT, np.float32),
    *_each("handle_left_type handle_right_type interpolation type", LEFT_TYPE, np.int32),
    *_each("select_control_point", SELECTED, np.bool_),
]
_EASING = [*_each("easing", EASING.start, np.int32), *_each("back amplitude period", EASING.start + 1, np.float32)]
_HANDLES_SELECTED = [
    *_each("select_left_handle", SELECTED, np.bool_),
    *_each("select_right_handle", SELECTED, np.bool_),
]


def _easing(rows: Array) -> list[Field]:
    return _EASING if (rows[:, INTERPOLATION] > INTERPOLATIONS["BEZIER"]).any() else []


def _read(curve: FCurve, rows: Array, fields: Iterable[Field]) -> Array:
    for name, columns, kind in fields:
        values: Array = np.empty(rows[:, columns].shape, kind)
        curve.keyframe_points.foreach_get(name, values.ravel())
        rows[:, columns] = values
    return rows


def read_rows(curve: FCurve | None) -> Array:
    if curve is None:
        return NO_ROWS
    rows = _read(curve, np.zeros((len(curve.keyframe_points), COLUMNS), np.float32), _USUAL)
    return joined(_read(curve, rows, _easing(rows)))


def write_rows(curve: FCurve, rows: Array) -> None:
    """Without `curve.update()`, which would work out the handles of the animator's keys again."""
    points = curve.keyframe_points
    points.clear()
    points.add(len(rows))
    for name, columns, kind in (*_USUAL, *_HANDLES_SELECTED, *_easing(rows)):
        points.foreach_set(name, rows[:, columns].astype(kind).ravel())


def evaluated(rows: Array, frames: Array) -> Array:
    """The values of a curve that has these keys. Unless it is flat, Blender is asked."""
    if np.ptp(rows[:, HEIGHTS]) < 1e-7:
        return np.full(len(frames), float(rows[0, VALUE]))
    action = bpy.data.actions.new(".alsac")
    try:
        assert bpy.context.scene
        curve = compat.curves(action, compat.new_slot(action, bpy.context.scene)).new("value")
        write_rows(curve, rows)
        return np.array([curve.evaluate(frame) for frame in frames.tolist()])
    finally:
        bpy.data.actions.remove(action)
