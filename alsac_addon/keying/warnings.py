"""Whatever would keep our keys from being seen, or let them hide the animator's own work."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from bpy.types import ID, AnimData, FCurve, Key, NlaStrip

from ..compat import Player
from ..rig.channel import Address, Channel
from . import actions, nla


def warnings(channels: Sequence[Channel], output: str) -> list[str]:
    addresses: dict[ID, set[Address]] = defaultdict(set)
    for channel in channels:
        addresses[channel.block].add(channel.address)
    pinned = [each.object.name for each in channels if isinstance(each.block, Key) and each.object.show_only_shape_key]
    notes = [f"'{name}' shows only its active shape key. Unpin it to see the mouth move" for name in pinned[:1]]
    return notes + [note for block, own in addresses.items() for note in _of_block(block, output, own)]


def _of_block(block: ID, output: str, addresses: set[Address]) -> Iterator[str]:
    data, ours = actions.animation_of(block), actions.player(block, output)
    if data and ours and ours.action:
        yield from _of_layers(data, ours, addresses)
        curves, where = _mouth_curves(ours, addresses), f"Some of the mouth's channels in '{ours.action.name}'"
        if any(curve.mute or not all(modifier.mute for modifier in curve.modifiers) for curve in curves):
            yield f"{where} are muted or have modifiers"
        if any(curve.lock or (curve.group and curve.group.lock) or curve.sampled_points for curve in curves):
            yield f"{where} are locked or sampled, and were left as they are"
    if isinstance(block, Key):
        muted = [key.name for key in block.key_blocks if key.mute and (key.path_from_id("value"), 0) in addresses]
        if muted:
            yield f"The shape key '{muted[0]}' is muted, so it will not move"
        if not block.use_relative:
            yield f"The shape keys of '{block.user.name}' are not relative, so they will not move"


def _mouth_curves(player: Player, addresses: set[Address]) -> list[FCurve]:
    return [curve for address, curve in nla.curves_of(player).items() if address in addresses]


def _of_layers(data: AnimData, ours: Player, addresses: set[Address]) -> Iterator[str]:
    tracks = list(data.nla_tracks)
    place = next((index for index, track in enumerate(tracks) if ours in list(track.strips)), len(tracks))
    for index, track in enumerate(tracks):
        strips = [strip for strip in track.strips if not (track.mute or strip.mute or nla.is_ours(strip))]
        strips = [strip for strip in strips if _mouth_curves(strip, addresses)]
        if track.is_solo and index != place:
            yield f"The NLA track '{track.name}' is solo, which hides the lip sync"
        elif index > place and any(strip.blend_type == "REPLACE" for strip in strips):
            yield f"The NLA track '{track.name}' keys the mouth too, and hides the lip sync below it"
        elif index < place and strips:
            yield f"The NLA track '{track.name}' keys the mouth too; the lip sync covers it from first line to last"
    if not isinstance(ours, NlaStrip):
        if data.action and data.action_influence < 1:
            yield f"The influence of '{data.action.name}' is {data.action_influence:.2g}, which weakens the lip sync"
    elif ours.mute or tracks[place].mute or not data.use_nla:
        yield "The lip sync's NLA track is muted"
    elif (
        data.action and data.action_blend_type == "REPLACE" and data.action_influence and _mouth_curves(data, addresses)
    ):
        yield f"The active Action '{data.action.name}' keys the mouth too, and hides the lip sync below it"
    elif abs(ours.frame_start - ours.action_frame_start) > 0.01 or abs(ours.scale - 1) > 1e-4:
        yield "The lip sync's NLA strip was moved or scaled, so it does not play with its sound"
