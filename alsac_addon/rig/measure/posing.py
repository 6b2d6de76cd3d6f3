"""Setting a character's controls for a moment. Every change is entered in an ExitStack that takes it back."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from mathutils import Euler

from ....engine.arrays import Array
from ....engine.rigs.mapping import Control, Pose
from ..kinds.shape_keys import keys_of

BONE_AT_REST = {
    "location": (0, 0, 0),
    "rotation_euler": (0, 0, 0),
    "rotation_quaternion": (1, 0, 0, 0),
    "rotation_axis_angle": (0, 0, 1, 0),
    "scale": (1, 1, 1),
}
CUSTOM_PROPERTY = re.compile(r'(.*)\["((?:[^"\\]|\\.)*)"\]')
ELEMENT = re.compile(r"(\w+)\[(\d)\]")


def bones_of(objects: Sequence[bpy.types.Object]) -> Iterator[tuple[bpy.types.Object, bpy.types.PoseBone]]:
    return ((obj, bone) for obj in objects if obj.pose for bone in obj.pose.bones)


def numbers(items: Any, name: str, width: int, kind: type = np.float32) -> Array:
    """One property of every item in a collection, a row each."""
    values: Array = np.empty(len(items) * width, kind)
    items.foreach_get(name, values)
    return values.reshape(-1, width)


def change(undo: ExitStack, struct: bpy.types.bpy_struct, name: str, value: object) -> None:
    old = getattr(struct, name)
    old = tuple(old) if isinstance(value, tuple) else old
    if old != value:
        setattr(struct, name, value)
        undo.callback(setattr, struct, name, old)


def relax(undo: ExitStack, obj: bpy.types.Object, held: frozenset[str]) -> None:
    """Put every bone at rest, and every shape key but those `held` at 0."""
    if obj.pose and isinstance(obj.data, bpy.types.Armature):
        change(undo, obj.data, "pose_position", "POSE")
        drivers = obj.animation_data.drivers if obj.animation_data else ()
        driven = {(curve.data_path, curve.array_index) for curve in drivers}
        for name, rest in BONE_AT_REST.items():
            posed = numbers(obj.pose.bones, name, len(rest)) != rest
            for row in np.flatnonzero(posed.any(axis=1)).tolist():
                bone = obj.pose.bones[row]
                if {(bone.path_from_id(name), int(index)) for index in np.flatnonzero(posed[row])} - driven:
                    change(undo, bone, name, rest)
    if keys := keys_of(obj):
        change(undo, obj, "show_only_shape_key", False)
        for block in keys.key_blocks[1:]:
            if block.name not in held:
                change(undo, block, "value", 0.0)


def strike(undo: ExitStack, objects: Sequence[bpy.types.Object], pose: Pose) -> None:
    """Set the controls of a pose on a relaxed character."""
    for obj in objects:
        keys = keys_of(obj)
        for control, weight in pose.items():
            if control.kind == "key" and keys and control.name in keys.key_blocks:
                change(undo, keys.key_blocks[control.name], "value", weight)
            elif control.kind == "property" and control.part == obj.name:
                _set_property(undo, obj, control.name, weight)
        for name in dict.fromkeys(control.name for control in pose if control.kind == "bone"):
            if obj.pose and name in obj.pose.bones:
                _set_bone(undo, obj.pose.bones[name], pose)


def _set_bone(undo: ExitStack, bone: bpy.types.PoseBone, pose: Pose) -> None:
    location, degrees, growth = (
        tuple(pose.get(Control("bone", bone.name, f"{kind}_{axis}"), 0.0) for axis in "xyz")
        for kind in ("location", "rotation", "scale")
    )
    angles = tuple(map(math.radians, degrees))
    turn = Euler(angles).to_quaternion()
    change(undo, bone, "location", location)
    change(undo, bone, "scale", tuple(1 + each for each in growth))
    if bone.rotation_mode == "QUATERNION":
        change(undo, bone, "rotation_quaternion", (turn.w, turn.x, turn.y, turn.z))
    elif bone.rotation_mode == "AXIS_ANGLE":
        change(undo, bone, "rotation_axis_angle", (turn.angle, turn.axis.x, turn.axis.y, turn.axis.z))
    else:
        change(undo, bone, "rotation_euler", angles)


def _set_property(undo: ExitStack, obj: bpy.types.Object, path: str, value: float) -> None:
    """`path` leads to a custom property, or to one number of the object's own transform."""
    holder: Any
    key: str | int
    if custom := CUSTOM_PROPERTY.fullmatch(path):
        holder, key = obj.path_resolve(custom[1]) if custom[1] else obj, bpy.utils.unescape_identifier(custom[2])
        owner = holder.id_data
    else:
        holder, key, owner = getattr(obj, path[:-3]), int(path[-2]), obj

    def write(new: float) -> None:
        holder[key] = new
        owner.update_tag()

    if (old := holder[key]) != value:
        write(float(value))
        undo.callback(write, old)
