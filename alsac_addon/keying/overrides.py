"""An override of a character leaves its meshes linked, and keys on those would be lost on saving."""

from collections.abc import Sequence

from bpy.types import Scene

from ..rig.channel import Channel
from ..rig.kinds.shape_keys import OWNER
from ..scene.characters import Character
from ..scene.properties import settings_of

NEEDS_ADDON = (
    "Its mouth is keyed on an override of linked data. If the library changes, the shot speaks only "
    "where ALSAC is enabled, so open and save it with ALSAC before it goes to a render farm"
)


def ensure(character: Character, channels: Sequence[Channel]) -> list[str]:
    """Override each linked mesh or drawing that is about to be keyed. Returns what the animator should know."""
    notes = []
    for obj in dict.fromkeys(channel.object for channel in channels if channel.owner in (OWNER, "data")):
        member = character.member(obj)
        if member and obj.data and obj.data.library:
            member.data = obj.data = obj.data.override_create()
            assert member.data and member.data.override_library
            member.data.override_library.is_system_override = False
        notes += [NEEDS_ADDON] * bool(member and member.data == obj.data)
    return notes[:1]


def mend(scene: Scene) -> None:
    """When its library has changed, Blender rebuilds an override on opening, and gives it the linked mesh again."""
    for member in (member for stored in settings_of(scene).characters for member in stored.members):
        obj, override = member.object, member.data and member.data.override_library
        if obj and override and not obj.library and obj.data == override.reference:
            obj.data = member.data  # type: ignore[assignment]
