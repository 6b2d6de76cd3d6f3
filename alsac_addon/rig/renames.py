"""Following shape keys, bones and layers through renames. Blender has no pointers to them, so we know them by sight."""

import json
import zlib
from collections.abc import Collection
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from .. import compat
from ..scene.characters import Character

Renames = dict[str, str]


class Seen(NamedTuple):
    """An object's controls as they were when its character was last stored."""

    names: dict[str, list[str]]  # by kind, in Blender's order
    looks: dict[str, dict[str, str]]  # by kind and name, of those that matter
    former: Renames  # bones' older names, which poses still use: Blender mends only the Actions that play


def renames(character: Character, obj: Object, kind: str) -> Renames:
    """For each control that was seen on the object, what it is called now."""
    seen = _seen(character, obj)
    before, looks = seen.names.get(kind, []), seen.looks.get(kind, {})
    now = _names(obj, kind) if looks else []
    look, result = cache(lambda name: _look(obj, kind, name)), {name: name for name in looks}
    for place, name in enumerate(before if before != now else ()):
        if name in looks and now[place : place + 1] != [name]:
            same = [other for other in now if look(other) == looks[name]]
            new = [other for other in same if other not in before]
            in_place = [other for other in now[place : place + 1] if len(now) == len(before) and other not in before]
            if name not in same:
                result[name] = next(ways[0] for ways in (new, same, in_place, [name]) if len(ways) == 1)
    return result


def former_bones(character: Character, obj: Object) -> Renames:
    now = renames(character, obj, "bone")
    result = now | {old: now.get(name, name) for old, name in _seen(character, obj).former.items()}
    return {old: name for old, name in result.items() if old != name}


def remember(character: Character, keys: Collection[str]) -> None:
    """Note what the members' controls are called, and what the mapped shape keys and all the others look like."""
    for obj in character.objects:
        seen, names = _seen(character, obj), {kind: _names(obj, kind) for kind in ("key", "bone", "layer")}
        wanted = names | {"key": [name for name in names["key"] if name in keys]}
        known = names == seen.names and all(list(seen.looks[kind]) == own for kind, own in wanted.items())
        if not known and (member := character.member(obj)):
            looks = {kind: {name: _look(obj, kind, name) for name in own} for kind, own in wanted.items()}
            member.names = json.dumps(Seen(names, looks, former_bones(character, obj)))


def _seen(character: Character, obj: Object) -> Seen:
    member = character.member(obj)
    return _parsed(member.names if member else "")


@lru_cache(maxsize=64)
def _parsed(text: str) -> Seen:
    return Seen(*json.loads(text)) if text else Seen({}, {}, {})


def _names(obj: Object, kind: str) -> list[str]:
    if kind == "key":
        keys = getattr(obj.data, "shape_keys", None)
        return keys.key_blocks.keys() if keys else []
    if kind == "bone":
        return obj.pose.bones.keys() if obj.pose else []
    return list(compat.drawing_layers(obj))


def _look(obj: Object, kind: str, name: str) -> str:
    """A shape key is known by its points, a bone by where it lies, and a layer only by its place in the list."""
    if kind == "key" and obj.type == "MESH":
        points = getattr(obj.data, "shape_keys").key_blocks[name].points  # noqa: B009
        numbers = np.empty(3 * len(points), np.float32)
        points.foreach_get("co", numbers)
    elif kind == "bone" and obj.pose:
        bone = obj.pose.bones[name].bone
        numbers = np.array([bone.head_local, bone.tail_local], np.float32)
    else:
        return name
    return f"{zlib.crc32(numbers.tobytes()):x}"
