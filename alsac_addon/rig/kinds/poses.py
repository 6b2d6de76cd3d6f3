"""Poses kept as Actions or pose assets. A pose may key as few channels as it likes.

A control's name is the Action's, and its part that of the library, if it is linked.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import bpy
from bpy.types import Action, FCurve, Object

from ....engine.rigs.detection import plain
from ....engine.rigs.mapping import Control, Pose
from ....engine.rigs.words import is_elsewhere, words
from ... import compat
from ...scene.characters import Character
from .. import renames, rna
from ..channel import Channel
from .shape_keys import OWNER, keys_of


def control_of(action: Action) -> Control:
    return Control("pose", action.name, action.library.name if action.library else "")


def action_of(control: Control) -> Action | None:
    named = [action for action in bpy.data.actions if action.name == control.name]
    return max(named, key=lambda action: control_of(action) == control, default=None)


def groups(character: Character) -> Iterator[list[Control]]:
    """The poses that fit the character's bones: first those that it has most right to; others' only if it has none."""
    bones = {bone.name for obj in character.objects if obj.pose for bone in obj.pose.bones}
    ranks = ranked(character, [action for action in bpy.data.actions if bones and _fits(action, bones)])
    has_own = any(right > 0 for _, right in ranks.values())
    for least in sorted({rank for rank in ranks.values() if rank >= (False, 0) or not has_own}, reverse=True):
        yield [control_of(action) for action, rank in ranks.items() if rank >= least]


def ranked(character: Character, actions: Sequence[Action]) -> dict[Action, tuple[bool, int]]:
    """In order, each with whether the character uses it already, and by how much its right is the better."""
    others = [obj for obj in character.scene.objects if obj.pose and obj not in character.objects] if actions else []
    own, used = [obj for obj in character.objects if obj.pose], {entry.target for entry in character.stored.entries}

    def rank(action: Action) -> tuple[bool, int]:
        ours, theirs = (max((_right(obj, action) for obj in rigs), default=0) for rigs in (own, others))
        return action in used, ours - theirs

    return dict(sorted(((action, rank(action)) for action in actions), key=lambda pair: pair[1], reverse=True))


def values(character: Character, pose: Pose) -> dict[Channel, float]:
    actions = ((action_of(control), weight) for control, weight in pose.items())
    return mixed(character, [(action, action.frame_range[0], weight) for action, weight in actions if action])


def mixed(character: Character, parts: Sequence[tuple[Action, float, float]]) -> dict[Channel, float]:
    """The sum of Actions, each on some frame and at some weight."""
    result: dict[Channel, float] = {}
    for action, frame, weight in parts:
        for channel, value in posed(character, action, frame).items():
            change = (value - channel.rest) * (1 if channel.stepped else weight)
            result[channel] = result.get(channel, channel.rest) + change
    return result


def capture(character: Character, known: Sequence[Control]) -> Pose:
    return {}


def posed(character: Character, action: Action, frame: float) -> dict[Channel, float]:
    """What an Action sets on a frame. Of several slots that set the same channel, the object's own counts."""
    result: dict[Channel, float] = {}
    slots = compat.slot_names(action)
    for obj in character.objects:
        former, own = renames.former_bones(character, obj), (obj.name, getattr(keys_of(obj), "name", ""))
        for slot in sorted(slots, key=lambda slot: slots[slot] not in own):
            for curve in compat.existing_curves(action, slot):
                if curve.keyframe_points and (channel := _channel(obj, curve, former)):
                    result.setdefault(channel, curve.evaluate(frame))
    return result


def _fits(action: Action, bones: set[str]) -> bool:
    """An empty Action is a pose too: the mouth at rest."""
    curves = compat.existing_curves(action)
    return not curves or any(rna.named(curve.data_path, "pose.bones") in bones for curve in curves)


def _right(obj: Object, action: Action) -> int:
    """How much speaks for a pose being this rig's: its name, its library, and its slot."""
    library = (
        obj.override_library.reference.library if obj.override_library and obj.override_library.reference else None
    )
    signs = (
        plain(obj.name) in words(action.name) or plain(action.name).startswith(plain(obj.name)),
        bool(library and library == action.library),
        obj.name in compat.slot_names(action).values(),
    )
    return sum(weight for weight, sign in zip((4, 2, 1), signs, strict=True) if sign)


def _channel(obj: Object, curve: FCurve, former: dict[str, str]) -> Channel | None:
    """A pose's bones, shape keys and custom properties. An object's own place is no part of a mouth, nor is an arm."""
    path = rna.renamed(curve.data_path, "pose.bones", former)
    name = rna.named(curve.data_path, "pose.bones") or rna.named(path, "key_blocks")
    if not (name or path.startswith("[")) or is_elsewhere(name):
        return None
    path = f"{OWNER}.{path}" if path.startswith("key_blocks") else path
    channel = rna.channel_at(obj, path) or rna.channel_at(obj, f"{path}[{curve.array_index}]")
    return replace(channel, rest=0.0) if channel and channel.owner == OWNER else channel
