"""Reading and setting a property that is given by its path."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import bpy
from bpy.types import ID, Object

from .channel import Channel

_STEP = re.compile(r'\["(?:[^"\\]|\\.)*"\]|\[\d+\]|\.?\w+')


def quoted(name: str) -> str:
    return f'["{bpy.utils.escape_identifier(name)}"]'


def named(path: str, collection: str) -> str:
    """The name of the item of `collection`, such as 'pose.bones', that a path starts at; empty if there is none."""
    steps = _STEP.findall(path.removeprefix(collection)) if path.startswith(f'{collection}["') else []
    return bpy.utils.unescape_identifier(steps[0][2:-2]) if steps else ""


def renamed(path: str, collection: str, renames: Mapping[str, str]) -> str:
    name = named(path, collection)
    return path.replace(quoted(name), quoted(renames[name]), 1) if name in renames else path


def _split(holder: ID, path: str) -> tuple[Any, str, bool]:
    """The struct that has the property, the property's name, and whether it is a custom one."""
    *steps, last = _STEP.findall(path)
    struct = holder.path_resolve("".join(steps)) if steps else holder
    return (
        (struct, bpy.utils.unescape_identifier(last[2:-2]), True)
        if last[0] == "["
        else (struct, last.lstrip("."), False)
    )


def channel_at(obj: Object, path: str) -> Channel | None:
    """The channel for a path from an object, if it leads to a number that can be animated."""
    steps = _STEP.findall(path)
    if not steps or "".join(steps) != path:
        return None
    index = int(steps.pop()[1:-1]) if len(steps) > 1 and re.fullmatch(r"\[\d+\]", steps[-1]) else -1
    try:
        blocks = [n for n in range(1, len(steps)) if isinstance(obj.path_resolve("".join(steps[:n])), ID)]
        split = max(blocks, default=0)
        channel = Channel(obj, "".join(steps[:split]), "".join(steps[split:]).lstrip("."), index)
        struct, name, custom = _split(channel.block, channel.path)
        value = struct[name] if custom else getattr(struct, name)
        value = value[index] if index >= 0 else value
        if custom:
            limits = struct.id_properties_ui(name).as_dict()
        elif (rna := struct.bl_rna.properties[name]).is_animatable:
            default = rna.default_array if index >= 0 else rna.default
            limits = {"default": default, "min": getattr(rna, "hard_min", 0), "max": getattr(rna, "hard_max", 1)}
        else:
            return None
        rest = limits.get("default", 0)
        rest = rest[index] if hasattr(rest, "__len__") and index >= 0 else rest
        if not isinstance(value, int | float):
            return None
    except (AttributeError, LookupError, TypeError, ValueError):
        return None
    low, high = float(limits.get("min", channel.low)), float(limits.get("max", channel.high))
    return replace(channel, rest=float(rest), low=low, high=high, stepped=not isinstance(value, float))


def read(block: ID, path: str, index: int) -> float:
    value = block.path_resolve(path)
    return float(value[max(index, 0)] if hasattr(value, "__len__") else value)


def write(block: ID, path: str, index: int, number: float) -> None:
    struct, name, custom = _split(block, path)
    old = struct[name] if custom else getattr(struct, name)
    if hasattr(old, "__len__"):
        old[max(index, 0)] = _like(old[0], number)
    elif custom:
        struct[name] = _like(old, number)
        block.update_tag()
    else:
        setattr(struct, name, _like(old, number))


def _like(old: float, number: float) -> float:
    return number if isinstance(old, float) else type(old)(round(number))
