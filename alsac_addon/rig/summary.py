"""What the panel says of a rig. It redraws many times a second, so the rig is built only when its outline changes."""

from collections.abc import Hashable
from typing import NamedTuple

import bpy
from bpy.types import Object

from ...engine.errors import AlsacError
from ...engine.rigs.mapping import Mapping
from .. import compat
from ..scene.characters import Character
from .finding import known, wants_measuring
from .kinds.shape_keys import keys_of
from .rig import rig_of


class Summary(NamedTuple):
    whole: Mapping | None  # as it was found or made
    usable: Mapping | None  # None if the character cannot speak as it is
    unmeasured: bool  # the next sync will try its controls
    notes: tuple[str, ...]


_latest: dict[Hashable, Summary] = {}


def summary_of(character: Character) -> Summary:
    if (outline := _outline(character)) not in _latest:
        _latest.clear()
        _latest[outline] = _summary(character)
    return _latest[outline]


def _summary(character: Character) -> Summary:
    found = known(character)
    whole = found.mapping if found else None
    if wants_measuring(character) and not character.stored.measured:
        return Summary(whole, None, True, ())
    try:
        rig = rig_of(character, found)
    except AlsacError as error:
        return Summary(whole, None, False, (str(error),))
    return Summary(whole, rig.mapping, False, rig.notes)


def forget() -> None:
    _latest.clear()


def _outline(character: Character) -> Hashable:
    """Names and counts, which Blender gives in bulk."""
    stored = character.stored
    entries = tuple((entry.shape, entry.kind, entry.name, entry.part, entry.weight) for entry in stored.entries)
    poses = tuple((action.name, *action.pose_markers.keys()) for action in bpy.data.actions)
    return (
        stored.mapped,
        stored.measured,
        stored.family,
        stored.shape_set,
        entries,
        poses,
        tuple(map(_outline_of, character.objects)),
    )


def _outline_of(obj: Object) -> Hashable:
    keys = keys_of(obj)
    drivers = [len(data.drivers) for data in (obj.animation_data, keys.animation_data if keys else None) if data]
    names = [*(keys.key_blocks.keys() if keys else ()), *(obj.pose.bones.keys() if obj.pose else ())]
    return obj.session_uid, obj.name, *names, *compat.drawing_layers(obj), *obj.keys(), *drivers
