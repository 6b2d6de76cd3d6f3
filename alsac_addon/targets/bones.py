"""Bones, one channel at a time: a jaw's rotation in degrees, a controller's location, or a change of scale."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from mathutils import Euler, Quaternion

from ...engine.rigs.mapping import Control, Pose
from ..compat import selected_bones
from .base import Channel
from .rna import quoted

PARTS = tuple(f"{kind}_{axis}" for kind in ("rotation", "location", "scale") for axis in "xyz")


class Bones:
    def groups(self, objects: Sequence[Any]) -> Iterator[list[Control]]:
        yield from ()

    def values(self, objects: Sequence[Any], pose: Pose) -> dict[Channel, float]:
        result: dict[Channel, float] = {}
        for obj in (obj for obj in objects if obj.pose):
            for name in {control.name for control in pose if control.part in PARTS and control.name in obj.pose.bones}:
                parts = {control.part: weight for control, weight in pose.items() if control.name == name}
                for attribute, index, rest, value in _settings(obj.pose.bones[name], parts):
                    result[Channel(obj.name_full, "", f"pose.bones{quoted(name)}.{attribute}", index, rest)] = value
        return result

    def capture(self, objects: Sequence[Any], known: Sequence[Control]) -> Pose:
        """Only bones that are selected or mapped already, or the whole body's pose would end up in the mouth."""
        pose: Pose = {}
        for obj in (obj for obj in objects if obj.pose):
            mapped = [bone for bone in obj.pose.bones if any(control.name == bone.name for control in known)]
            for bone in (*selected_bones(obj), *mapped):
                location, turn, scale = bone.matrix_basis.decompose()
                angles = bone.rotation_euler if len(bone.rotation_mode) == 3 else turn.to_euler()
                numbers = (*map(math.degrees, angles), *location, *(size - 1 for size in scale))
                pose |= {
                    Control("bone", bone.name, part): n for part, n in zip(PARTS, numbers, strict=True) if abs(n) > 1e-4
                }
        return pose


def _settings(bone: Any, parts: dict[str, float]) -> Iterator[tuple[str, int, float, float]]:
    """Each property that must be set: its name, its index, its value at rest and in this pose."""
    euler = len(bone.rotation_mode) == 3
    for part in filter(parts.__contains__, PARTS):
        kind, index = part[:-2], "xyz".index(part[-1])
        if kind != "rotation":
            yield kind, index, float(kind == "scale"), (kind == "scale") + parts[part]
        elif euler:
            yield "rotation_euler", index, 0.0, math.radians(parts[part])
    if not euler and parts.keys() & PARTS[:3]:
        turn: Quaternion = Euler([math.radians(parts.get(part, 0)) for part in PARTS[:3]]).to_quaternion()
        if bone.rotation_mode == "QUATERNION":
            yield from (("rotation_quaternion", index, float(index == 0), turn[index]) for index in range(4))
        else:  # at rest the axis is free, so it stays as it is here and only the angle moves
            yield "rotation_axis_angle", 0, 0.0, turn.angle
            yield from (("rotation_axis_angle", index + 1, turn.axis[index], turn.axis[index]) for index in range(3))
