"""Any number that can be animated: a rig's property, a sprite sheet's offset, a Time Offset modifier's frame.

A control's name is its path from an object, and its weight is the value to set.
"""

from collections.abc import Iterator, Sequence

from ....engine.rigs.mapping import Control, Pose
from ... import compat
from ...scene.characters import Character
from .. import rna
from ..channel import Channel


def groups(character: Character) -> Iterator[list[Control]]:
    for obj in character.objects:
        bones = [(f"pose.bones{rna.quoted(bone.name)}", bone) for bone in obj.pose.bones] if obj.pose else []
        for path, holder in [("", obj), *([("data", obj.data)] if obj.data else []), *bones]:
            names = [name for name, value in holder.items() if isinstance(value, float)]
            yield [Control("property", path + rna.quoted(name), obj.name) for name in names]


def values(character: Character, pose: Pose) -> dict[Channel, float]:
    return {channel: value for control, value in pose.items() if (channel := channel_of(character, control))}


def capture(character: Character, known: Sequence[Control]) -> Pose:
    pickers = [
        Control("property", each.path_from_id("offset"), obj.name)
        for obj in character.objects
        for each in compat.frame_pickers(obj)
    ]
    return {
        control: rna.read(channel.block, *channel.address)
        for control in (*known, *pickers)
        if (channel := channel_of(character, control))
    }


def channel_of(character: Character, control: Control) -> Channel | None:
    """On the object that the control names; if the character has none of that name, on the first that fits."""
    named = [obj for obj in character.objects if obj.name == control.part]
    return next(filter(None, (rna.channel_at(obj, control.name) for obj in named or character.objects)), None)
