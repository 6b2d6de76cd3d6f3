"""Mouths that are separate objects, one shown at a time. An object's children come and go with it."""

from collections.abc import Iterator, Sequence

from bpy.types import Object

from ....engine.rigs.mapping import Control, Pose
from ....engine.rigs.words import is_elsewhere
from ...scene.characters import Character
from ..channel import Channel

SWITCHES = ("hide_viewport", "hide_render")


def object_of(character: Character, control: Control) -> Object | None:
    return next((obj for obj in character.objects if obj.name == control.name), None)


def groups(character: Character) -> Iterator[list[Control]]:
    yield [Control("object", obj.name) for obj in _drawn(character)]


def values(character: Character, pose: Pose) -> dict[Channel, float]:
    return {
        Channel(part, "", switch, rest=1, stepped=True): float(weight <= 0)
        for control, weight in pose.items()
        if (obj := object_of(character, control))
        for part in (obj, *obj.children_recursive)
        for switch in SWITCHES
    }


def capture(character: Character, known: Sequence[Control]) -> Pose:
    """Those that show, among objects of which some are hidden. One that shows in every shape is then left alone."""
    drawn = [obj for obj in _drawn(character) if not is_elsewhere(obj.name)]
    parents = {obj.parent for obj in drawn if not obj.visible_get()}
    return {Control("object", obj.name): 1.0 for obj in drawn if obj.parent in parents and obj.visible_get()}


def _drawn(character: Character) -> list[Object]:
    return [obj for obj in character.objects if not obj.pose and (obj.data or obj.parent)]
