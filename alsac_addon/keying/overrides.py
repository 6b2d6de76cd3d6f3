"""An override of a character leaves its meshes linked, and keys on those would be lost on saving."""

from collections.abc import Sequence
from typing import Any

from ..targets.base import Channel


def ensure(scene: Any, objects: Sequence[Any], channels: Sequence[Channel]) -> None:
    """Override each linked mesh whose shape keys are about to be keyed."""
    mend(scene)
    keyed = {channel.object for channel in channels if channel.owner == "data.shape_keys"}
    for obj in (obj for obj in objects if obj.name_full in keyed and obj.data.library):
        obj.data = obj.data.override_create()
        obj.data.override_library.is_system_override = False
        record = scene.alsac.overrides.add()
        record.name, record.data = obj.name_full, obj.data


def mend(scene: Any) -> None:
    """When its library has changed, Blender rebuilds an override on opening, and gives it the linked mesh again."""
    by_name = {obj.name_full: obj for obj in scene.objects} if scene.alsac.overrides else {}
    for record in scene.alsac.overrides:
        obj, override = by_name.get(record.name), record.data and record.data.override_library
        if obj and override and not obj.library and obj.data == override.reference:
            obj.data = record.data
