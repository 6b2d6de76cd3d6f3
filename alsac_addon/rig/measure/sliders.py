"""The controls whose travel an artist has set: shape keys, and whatever drives keys and bones from elsewhere."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import bpy

from ....engine.rigs.mapping import Control
from ....engine.rigs.words import is_not_speech
from ..kinds.shape_keys import keys_of
from .bones import is_mechanism, travel
from .posing import CUSTOM_PROPERTY, ELEMENT, bones_of

BONE_CHANNEL = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]\.(location|rotation|scale)\w*(?:\[(\d)\])?')
KEY_VALUE = re.compile(r'(?:.*\.)?key_blocks\["((?:[^"\\]|\\.)*)"\]\.value')
KINDS = {"LOC": "location", "ROT": "rotation", "SCALE": "scale"}
# How far a slider with no limits is pushed at first. The trial then finds where its effect stops growing.
UNLIMITED = {"location": 2.0, "rotation": 90.0, "scale": 1.0}


class Slider(NamedTuple):
    control: Control
    end: float  # its weight at one end of its travel


def sliders(objects: Sequence[bpy.types.Object], held: frozenset[str]) -> list[Slider]:
    driven = {control for obj in objects for control, _ in _drivers(obj)}
    found = [
        Slider(Control("key", block.name), end)
        for obj in objects
        if (keys := keys_of(obj)) and keys.use_relative
        for block in keys.key_blocks[1:]
        if block.name not in held
        for end in (min(block.slider_max, 1.0), max(block.slider_min, -1.0))
        if end > 0 or block.slider_max <= 1  # an importer that opens every range to ±10 does not mean it
    ]
    # A key that only follows its namesake on another mesh is still keyed by that name.
    free = {
        Control("key", block.name)
        for obj in objects
        if (keys := keys_of(obj))
        for own in [{control for control, _ in _drivers(obj)}]
        for block in keys.key_blocks
        if Control("key", block.name) not in own
    }
    found += [slider for source in _sources(objects, driven) for slider in _ends(objects, source)]
    usable = [
        each for each in dict.fromkeys(found) if each.end and (each.control in free or each.control not in driven)
    ]
    return [each for each in usable if not is_not_speech(each.control.name)] or usable


def driven_channels(objects: Sequence[bpy.types.Object]) -> frozenset[Control]:
    return frozenset(control for obj in objects for control, _ in _drivers(obj))


def default_of(objects: Sequence[bpy.types.Object], control: Control) -> float:
    """The value that a property has in a shape that does not set it."""
    return float(_settings(objects, control).get("default", 0.0))


def _drivers(obj: bpy.types.Object) -> Iterator[tuple[Control, bpy.types.Driver]]:
    """Each of an object's controls that has a driver."""
    for owner, prefix in ((obj, ""), (obj.data, "data"), (keys_of(obj), "")):
        animation = getattr(owner, "animation_data", None)
        for curve in animation.drivers if animation else ():
            if not curve.mute and (control := _control(obj, prefix + curve.data_path, curve.array_index)):
                yield control, curve.driver


def _control(obj: bpy.types.Object, path: str, index: int = 0) -> Control | None:
    if key := KEY_VALUE.fullmatch(path):
        return Control("key", bpy.utils.unescape_identifier(key[1]))
    if bone := BONE_CHANNEL.fullmatch(path):
        axis = int(bone[3] or index) - ("quaternion" in path or "axis_angle" in path)
        return Control("bone", bpy.utils.unescape_identifier(bone[1]), f"{bone[2]}_{'xyz'[max(axis, 0)]}")
    return Control("property", path, obj.name) if CUSTOM_PROPERTY.fullmatch(path) or ELEMENT.fullmatch(path) else None


def _sources(objects: Sequence[bpy.types.Object], driven: set[Control]) -> list[Control]:
    """What the drivers of keys and bones read, through any chain of drivers, and the bones that play Actions."""
    reads: dict[Control, list[Control]] = {}
    for obj in objects:
        for control, driver in _drivers(obj):
            targets = ((variable.type, target) for variable in driver.variables for target in variable.targets)
            reads.setdefault(control, []).extend(each for pair in targets for each in _read(objects, *pair))
    queue = [control for control in reads if control.kind != "property" and not is_not_speech(control.name)]
    for control in queue:
        queue += [source for source in dict.fromkeys(reads.get(control, ())) if source not in queue]
    for _, bone in bones_of(objects):
        for each in bone.constraints:
            if isinstance(each, bpy.types.ActionConstraint) and each.subtarget and each.target in objects:
                queue.append(Control("bone", each.subtarget, each.transform_channel.lower()))
    return [control for control in dict.fromkeys(queue) if control not in driven and control.kind != "key"]


def _read(objects: Sequence[bpy.types.Object], kind: str, target: bpy.types.DriverTarget) -> list[Control]:
    obj = next((each for each in objects if target.id and target.id in (each, each.data)), None)
    if obj is None:
        return []
    if kind == "SINGLE_PROP":
        control = _control(obj, ("" if target.id == obj else "data") + target.data_path)
        return [control] if control else []
    name, _, axis = target.transform_type.partition("_")
    axes = axis.lower() if kind == "TRANSFORMS" and axis in ("X", "Y", "Z") else "xyz"
    channel = KINDS[name] if kind == "TRANSFORMS" else "rotation" if kind == "ROTATION_DIFF" else "location"
    if target.bone_target:
        return [Control("bone", target.bone_target, f"{channel}_{each}") for each in axes]
    path = {"location": "location", "rotation": "rotation_euler"}.get(channel)
    return [Control("property", f"{path}[{'xyz'.index(each)}]", obj.name) for each in axes if path and not obj.data]


def _ends(objects: Sequence[bpy.types.Object], control: Control) -> list[Slider]:
    if control.kind == "bone":
        bone = next(
            (obj.pose.bones[control.name] for obj in objects if obj.pose and control.name in obj.pose.bones), None
        )
        if bone is None or is_mechanism(bone):
            return []
        kind = control.part[:-2]
        far = UNLIMITED[kind] * (max(bone.length, 0.5) if kind == "location" else 1)
        return [Slider(control, end) for end in travel(bone, control.part, far)]
    if ELEMENT.fullmatch(control.name):
        far = UNLIMITED["location"] if control.name.startswith("location") else math.radians(UNLIMITED["rotation"])
        return [Slider(control, end) for end in (-far, far)]
    settings = _settings(objects, control)
    if not settings or not settings["min"] <= 0 <= settings["max"]:
        return []
    ends = settings["soft_min"], settings["soft_max"]
    return [Slider(control, end if abs(end) <= 100 else math.copysign(1.0, end)) for end in ends]


def _settings(objects: Sequence[bpy.types.Object], control: Control) -> dict[str, Any]:
    """The range and default of a custom property, or nothing if it is not one that slides."""
    obj = next(each for each in objects if each.name == control.part)
    if not (custom := CUSTOM_PROPERTY.fullmatch(control.name)):
        return {}
    try:
        holder: Any = obj.path_resolve(custom[1]) if custom[1] else obj
        name = bpy.utils.unescape_identifier(custom[2])
        return holder.id_properties_ui(name).as_dict() if isinstance(holder[name], float) else {}
    except (KeyError, TypeError, ValueError):  # a driver that reads something which is gone
        return {}
