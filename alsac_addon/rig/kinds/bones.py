"""Bones, one channel at a time: a jaw's rotation in degrees, a controller's location, or a change of scale."""

import math
from collections.abc import Iterator, Sequence

from bpy.types import Object, PoseBone
from mathutils import Euler

from ....engine.rigs.mapping import Control, Pose
from ....engine.rigs.words import is_elsewhere
from ... import compat
from ...scene.characters import Character
from ..channel import Channel
from ..rna import quoted

PARTS = tuple(f"{kind}_{axis}" for kind in ("rotation", "location", "scale") for axis in "xyz")


def groups(character: Character) -> Iterator[list[Control]]:
    yield from ()


def values(character: Character, pose: Pose) -> dict[Channel, float]:
    result: dict[Channel, float] = {}
    for name in dict.fromkeys(control.name for control in pose):
        parts = {control.part: weight for control, weight in pose.items() if control.name == name}
        for obj in character.objects:
            if obj.pose and (bone := obj.pose.bones.get(name)):
                result |= _channels(obj, bone, parts)
    return result


def capture(character: Character, known: Sequence[Control]) -> Pose:
    """Only bones that are selected or mapped already, or the whole body's pose would end up in the mouth."""
    pose: Pose = {}
    mapped = {control.name for control in known}
    for bone in (bone for obj in character.objects if obj.pose for bone in obj.pose.bones):
        if bone.name in mapped or (compat.is_selected(bone) and not is_elsewhere(bone.name)):
            location, turn, scale = bone.matrix_basis.decompose()
            angles = bone.rotation_euler if len(bone.rotation_mode) == 3 else turn.to_euler()
            numbers = (*map(math.degrees, angles[:]), *location[:], *(size - 1 for size in scale[:]))
            pose |= {
                Control("bone", bone.name, part): n for part, n in zip(PARTS, numbers, strict=True) if abs(n) > 1e-4
            }
    return pose


def _channels(obj: Object, bone: PoseBone, parts: dict[str, float]) -> dict[Channel, float]:
    def channel(attribute: str, index: int, rest: float, *, auxiliary: bool = False) -> Channel:
        return Channel(obj, "", f"pose.bones{quoted(bone.name)}.{attribute}", index, rest, auxiliary=auxiliary)

    euler, result = len(bone.rotation_mode) == 3, {}
    for part in filter(parts.__contains__, PARTS):
        kind, index = part[:-2], "xyz".index(part[-1])
        if kind != "rotation":
            result[channel(kind, index, float(kind == "scale"))] = (kind == "scale") + parts[part]
        elif euler:
            result[channel("rotation_euler", index, 0)] = math.radians(parts[part])
    if not euler and parts.keys() & PARTS[:3]:
        turn = Euler([math.radians(parts.get(part, 0)) for part in PARTS[:3]]).to_quaternion()
        if bone.rotation_mode == "QUATERNION":
            result |= {channel("rotation_quaternion", index, float(index == 0)): turn[index] for index in range(4)}
        else:  # at rest the axis is free, so it stays as it is here and only the angle moves
            result[channel("rotation_axis_angle", 0, 0)] = turn.angle
            for index, value in enumerate(turn.axis[:], 1):
                result[channel("rotation_axis_angle", index, value, auxiliary=True)] = value
    return result
