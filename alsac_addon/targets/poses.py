"""Poses kept as Actions or pose assets. A pose may key as few channels as it likes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import bpy

from ...engine.rigs.mapping import Control, Pose
from .. import compat
from .base import Channel
from .rna import channel_at


class Poses:
    def groups(self, objects: Sequence[Any]) -> Iterator[list[Control]]:
        bones = {bone.name for obj in objects if obj.pose for bone in obj.pose.bones}
        if bones:
            yield [Control("pose", action.name) for action in bpy.data.actions if _is_pose_for(action, bones)]

    def values(self, objects: Sequence[Any], pose: Pose) -> dict[Channel, float]:
        result: dict[Channel, float] = {}
        for control, weight in pose.items():
            if action := bpy.data.actions.get(control.name):
                for curve in compat.existing_curves(action):
                    for channel in (
                        filter(None, (_channel(obj, curve) for obj in objects)) if curve.keyframe_points else ()
                    ):
                        change = curve.evaluate(action.frame_range[0]) - channel.rest
                        result[channel] = result.get(channel, channel.rest) + change * (
                            1 if channel.stepped else weight
                        )
        return result

    def capture(self, objects: Sequence[Any], known: Sequence[Control]) -> Pose:
        return {}


def _is_pose_for(action: Any, bones: set[str]) -> bool:
    """An empty Action is a pose too: the mouth at rest."""
    curves = compat.existing_curves(action)
    return not curves or any(
        curve.data_path.partition('pose.bones["')[2].partition('"]')[0] in bones for curve in curves
    )


def _channel(obj: Any, curve: Any) -> Channel | None:
    """A pose's bones, shape keys and custom properties. An object's own place is no part of a mouth."""
    path = curve.data_path
    if not path.startswith(("pose.bones[", "key_blocks[", "[")):
        return None
    path = f"data.shape_keys.{path}" if path.startswith("key_blocks") else path
    channel = channel_at(obj, path) or channel_at(obj, f"{path}[{curve.array_index}]")
    return replace(channel, rest=0.0) if channel and path.startswith("data.") else channel
