"""Poses that are marked frames of one Action. A control's name is the marker's, and its part the Action's."""

from collections.abc import Iterator, Sequence

import bpy
from bpy.types import Action

from ....engine.rigs.mapping import Control, Pose
from ...scene.characters import Character
from ..channel import Channel
from . import poses


def marked(control: Control) -> tuple[Action, int] | None:
    """The Action and the frame. With no Action named, the first that has such a marker."""
    actions = sorted(bpy.data.actions, key=lambda action: action.name != control.part)
    return next(((a, m.frame) for a in actions for m in a.pose_markers if m.name == control.name), None)


def groups(character: Character) -> Iterator[list[Control]]:
    fitting = [each for each in bpy.data.actions if each.pose_markers and poses.posed(character, each, 0)]
    for action in poses.ranked(character, fitting):
        yield [Control("marker", marker.name, action.name) for marker in action.pose_markers]


def values(character: Character, pose: Pose) -> dict[Channel, float]:
    return poses.mixed(character, [(*place, weight) for control, weight in pose.items() if (place := marked(control))])


def capture(character: Character, known: Sequence[Control]) -> Pose:
    return {}
