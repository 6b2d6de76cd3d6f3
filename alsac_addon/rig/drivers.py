"""A channel that has a driver ignores its keys."""

from collections.abc import Iterable

from bpy.types import Driver, Object

from .channel import Channel


def driver_of(channel: Channel) -> Driver | None:
    data = getattr(channel.block, "animation_data", None)
    curve = data.drivers.find(channel.path, index=channel.address[1]) if data else None
    return curve.driver if curve and not curve.mute else None


def source_of(driver: Driver) -> str:
    """What to key in its place, in words."""
    for target in (target for variable in driver.variables for target in variable.targets):
        if target.id and target.bone_target:
            return f"the bone '{target.bone_target}' of {target.id.name}"
        if target.id:
            return f"the property {target.data_path or target.transform_type.lower()} of {target.id.name}"
    return "whatever the driver reads"


def revive(objects: Iterable[Object]) -> None:
    """Blender gives up on a driver that has failed once, as one does whose property a script has only just added."""
    for obj in objects:
        obj.update_tag()
        keys = getattr(obj.data, "shape_keys", None)
        for curve in keys.animation_data.drivers if keys and keys.animation_data else ():
            if not curve.driver.is_valid:
                curve.driver.is_valid = True
