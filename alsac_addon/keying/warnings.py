"""Whatever in the Actions and the NLA would keep our keys from being seen, or let them hide the animator's own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bpy.types import ID, AnimData, FCurve, NlaStrip, bpy_struct

from ..compat import Player
from ..rig.channel import Address, Channel
from . import actions, nla


class Problem(NamedTuple):
    text: str
    button: str = ""
    # What the button sets: each owner's property, to a value. Good only until the user acts again.
    settings: Sequence[tuple[bpy_struct, str, object]] = ()


def in_the_animation(channels: Sequence[Channel], output: str) -> Iterator[Problem]:
    addresses: dict[ID, set[Address]] = defaultdict(set)
    for channel in channels:
        addresses[channel.block].add(channel.address)
    for block, own in addresses.items():
        data, ours = actions.animation_of(block), actions.player(block, output)
        if data and ours and ours.action:
            yield from _of_layers(data, ours, own)
            yield from _of_curves(_mouth_curves(ours, own), f"Some of the mouth's channels in '{ours.action.name}'")


def _mouth_curves(player: Player, addresses: set[Address]) -> list[FCurve]:
    return [curve for address, curve in nla.curves_of(player).items() if address in addresses]


def _of_curves(curves: Sequence[FCurve], which: str) -> Iterator[Problem]:
    if muted := [each for curve in curves for each in (curve, curve.group) if each and each.mute]:
        yield Problem(f"{which} are muted", "Unmute", [(each, "mute", False) for each in muted])
    if any(not modifier.mute for curve in curves for modifier in curve.modifiers):
        yield Problem(f"{which} have modifiers")
    if any(curve.lock or (curve.group and curve.group.lock) or curve.sampled_points for curve in curves):
        yield Problem(f"{which} are locked or sampled, and were left as they are")


def _of_layers(data: AnimData, ours: Player, addresses: set[Address]) -> Iterator[Problem]:
    tracks = list(data.nla_tracks)
    place = next((index for index, track in enumerate(tracks) if ours in list(track.strips)), len(tracks))
    for index, track in enumerate(tracks):
        strips = [strip for strip in track.strips if not (track.mute or strip.mute or nla.is_ours(strip))]
        strips, which = [strip for strip in strips if _mouth_curves(strip, addresses)], f"The NLA track '{track.name}'"
        if track.is_solo and index != place:
            yield Problem(f"{which} is solo, which hides the lip sync", "End Solo", [(track, "is_solo", False)])
        elif index > place and any(strip.blend_type == "REPLACE" for strip in strips):
            yield Problem(f"{which} keys the mouth too, and hides the lip sync below it")
        elif index < place and strips:
            yield Problem(f"{which} keys the mouth too; the lip sync covers it from first line to last")
    active = data.action.name if data.action else ""
    if not isinstance(ours, NlaStrip):
        if data.action_influence < 1:
            text = f"The influence of '{active}' is {data.action_influence:.2g}, which weakens the lip sync"
            yield Problem(text, "Full Influence", [(data, "action_influence", 1)])
    elif ours.mute or tracks[place].mute or not data.use_nla:
        unmuted = [(ours, "mute", False), (tracks[place], "mute", False), (data, "use_nla", True)]
        yield Problem("The lip sync's NLA track is muted", "Unmute", unmuted)
    elif data.action_blend_type == "REPLACE" and data.action_influence and _mouth_curves(data, addresses):
        yield Problem(f"The active Action '{active}' keys the mouth too, and hides the lip sync below it")
    elif (keys := nla.key_range(ours)) and max(ours.action_frame_start - keys[0], keys[1] - ours.action_frame_end) > 1:
        whole = [
            (ours, "action_frame_end", keys[1]),
            (ours, "action_frame_start", keys[0]),
            (ours, "frame_start_ui", keys[0]),
        ]
        yield Problem("The lip sync's NLA strip is trimmed, so some of its keys do not play", "Play All", whole)
    elif abs(ours.frame_start - ours.action_frame_start) > 0.01 or abs(ours.scale - 1) > 1e-4:
        back = [(ours, "scale", 1), (ours, "frame_start_ui", ours.action_frame_start)]
        yield Problem(
            "The lip sync's NLA strip was moved or scaled, so it does not play with its sound", "Put It Back", back
        )
