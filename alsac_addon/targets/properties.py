"""Any number that can be animated: a rig's property, a sprite sheet's offset, a Time Offset modifier's frame.

A control's name is its path from an object, and its weight is the value to set.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from ...engine.rigs.mapping import Control, Pose
from .. import compat
from . import rna
from .base import Channel


class Properties:
    def groups(self, objects: Sequence[Any]) -> Iterator[list[Control]]:
        for obj in objects:
            bones = [(f"pose.bones{rna.quoted(bone.name)}", bone) for bone in obj.pose.bones] if obj.pose else []
            for path, holder in [("", obj), *[("data", obj.data)] * bool(obj.data), *bones]:
                yield [
                    Control("property", path + rna.quoted(name), obj.name)
                    for name, value in holder.items()
                    if isinstance(value, float)
                ]

    def values(self, objects: Sequence[Any], pose: Pose) -> dict[Channel, float]:
        return {channel: value for control, value in pose.items() for _, channel in _channels(objects, control)}

    def capture(self, objects: Sequence[Any], known: Sequence[Control]) -> Pose:
        pickers = [
            Control("property", each.path_from_id("offset"), obj.name)
            for obj in objects
            for each in compat.frame_pickers(obj)
        ]
        return {
            control: rna.read(channel.data_block(obj), channel.path, channel.index)
            for control in (*known, *pickers)
            for obj, channel in _channels(objects, control)
        }


def _channels(objects: Sequence[Any], control: Control) -> list[tuple[Any, Channel]]:
    """On the object that the control names; if the character has none of that name, on the first that fits."""
    named = [obj for obj in objects if obj.name == control.part]
    return [(obj, channel) for obj in named or objects if (channel := rna.channel_at(obj, control.name))][:1]
