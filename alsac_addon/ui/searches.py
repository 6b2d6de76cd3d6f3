"""What the panel's text fields suggest."""

from contextlib import suppress

from bpy.types import Context

from ...engine.dialog.speakers import speakers_in
from ...engine.errors import AlsacError
from ..media import strips
from ..rig.kinds import KINDS
from ..rig.kinds.bones import PARTS
from ..scene import characters, takes
from ..scene.properties import ALSAC_Entry, ALSAC_Settings, ALSAC_Take, scene_of


def control_names(entry: ALSAC_Entry, context: Context) -> list[str]:
    character = characters.selected(context)
    if entry.kind == "bone":
        return [bone.name for obj in character.objects if obj.pose for bone in obj.pose.bones]
    return sorted({control.name for group in KINDS[entry.kind].groups(character) for control in group})


def part_names(entry: ALSAC_Entry, context: Context) -> list[str]:
    return list(PARTS) if entry.kind == "bone" else [obj.name for obj in characters.selected(context).objects]


def strip_names(settings: ALSAC_Settings, _context: Context) -> list[str]:
    return [each.name for each in strips.on_offer(scene_of(settings))]


def speaker_names(take: ALSAC_Take, _context: Context) -> list[str]:
    with suppress(AlsacError):  # a sync says what is wrong with the dialog
        return list(speakers_in(takes.dialog_of(take)))
    return []
