"""A channel that has a driver ignores its keys."""

from bpy.types import Driver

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
