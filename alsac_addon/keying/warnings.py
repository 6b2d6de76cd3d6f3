"""Whatever would keep a bake from being seen, or let it hide the animator's own work."""

from collections.abc import Iterator
from typing import Any

from .. import compat
from .actions import player
from .ledger import Address


def warnings(block: Any, output: str, addresses: set[Address]) -> Iterator[str]:
    if ours := player(block, output):
        yield from _of_layers(block.animation_data, ours, addresses)
        if any(curve.mute or curve.modifiers for curve in _mouth_curves(ours, addresses)):
            yield f"Some of the mouth's channels in '{ours.action.name}' are muted or have modifiers"
    if block.id_type == "KEY":
        muted = [key.name for key in block.key_blocks if key.mute and (key.path_from_id("value"), 0) in addresses]
        if muted:
            yield f"The shape key '{muted[0]}' is muted, so it will not move"
        if not block.use_relative:
            yield f"The shape keys of '{block.user.name}' are not relative, so they will not move"


def _mouth_curves(each: Any, addresses: set[Address]) -> list[Any]:
    curves = compat.existing_curves(each.action, compat.slot_of(each)) if each.action else []
    return [curve for curve in curves if (curve.data_path, curve.array_index) in addresses]


def _of_layers(data: Any, ours: Any, addresses: set[Address]) -> Iterator[str]:
    tracks = list(data.nla_tracks)
    place = next((index for index, track in enumerate(tracks) if ours in list(track.strips)), len(tracks))
    for index, track in enumerate(tracks):
        strips = [strip for strip in track.strips if not (track.mute or strip.mute) and _mouth_curves(strip, addresses)]
        if track.is_solo and index != place:
            yield f"The NLA track '{track.name}' is solo, which hides the lip sync"
        elif index > place and any(strip.blend_type == "REPLACE" for strip in strips):
            yield f"The NLA track '{track.name}' keys the mouth too, and hides the lip sync below it"
        elif index < place and strips:
            yield f"The NLA track '{track.name}' keys the mouth too; the lip sync covers it from first line to last"
    if ours == data:
        if data.action_influence < 1:
            yield f"The influence of '{data.action.name}' is {data.action_influence:.2g}, which weakens the lip sync"
    elif ours.mute or tracks[place].mute or not data.use_nla:
        yield "The lip sync's NLA track is muted"
    elif data.action_blend_type == "REPLACE" and data.action_influence and _mouth_curves(data, addresses):
        yield f"The active Action '{data.action.name}' keys the mouth too, and hides the lip sync below it"
