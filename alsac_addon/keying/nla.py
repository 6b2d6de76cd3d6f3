"""Lip sync among NLA tracks: what plays beneath it, and what plays where it does not."""

from collections.abc import Iterator, Sequence

import numpy as np
from bpy.types import ID, Action, AnimData, FCurve, NlaStrip, NlaTrack

from ...engine.arrays import Array
from ...engine.curves.rows import Span
from .. import compat
from ..compat import Player
from ..rig.channel import Address, Channel
from . import actions, ledger, released
from .ledger import Record

RESTING = "RESTING"  # the purpose of an Action that holds channels where nothing else plays


def curves_of(player: Player) -> dict[Address, FCurve]:
    curves = compat.existing_curves(player.action, compat.slot_of(player)) if player.action else []
    return {(curve.data_path, curve.array_index): curve for curve in curves}


def is_ours(strip: NlaStrip) -> bool:
    return bool(strip.action and strip.action.get(actions.MADE) in ("NLA", RESTING))


class Beneath:
    """The animator's NLA tracks that our keys on a data-block would replace."""

    def __init__(self, block: ID, output: str) -> None:
        data = actions.animation_of(block)
        self._tracks = [
            [(strip, curves_of(strip)) for strip in track.strips if not (strip.mute or is_ours(strip))]
            for track in (_tracks_beneath(data, output) if data else ())
        ]
        self.addresses = {address for track in self._tracks for _, curves in track for address in curves}
        strips = [strip for track in (data.nla_tracks if data else ()) for strip in track.strips if not is_ours(strip)]
        self.anywhere = {address for strip in strips for address in curves_of(strip)}
        spoken = (strip for track in self._tracks for strip, _ in track if strip.action and _has_speech(strip.action))
        self.speech = [(strip.frame_start, strip.frame_end) for strip in spoken]

    def values(self, channel: Channel, frames: Array) -> Array:
        result = np.full(len(frames), channel.rest)
        for track in self._tracks:
            for index, (strip, curves) in enumerate(track):
                if curve := curves.get(channel.address):
                    until = track[index + 1][0].frame_start if index + 1 < len(track) else np.inf
                    first = -np.inf if strip.extrapolation == "HOLD" and not index else strip.frame_start
                    plays = (frames >= first) & (frames < until)
                    plays &= (frames <= strip.frame_end) | (strip.extrapolation != "NOTHING")
                    result[plays] = _blended(strip, curve, frames[plays], result[plays], channel.rest)
        return result


def _has_speech(action: Action) -> bool:
    return bool(action.get(ledger.PROPERTY) or action.get(released.PROPERTY))


def _tracks_beneath(data: AnimData, output: str) -> Iterator[NlaTrack]:
    ours = actions.made_strip(data, "NLA") if output == "NLA" else None
    if data.use_nla and (output == "NLA" or data.action_blend_type == "REPLACE"):
        for track in data.nla_tracks:
            if ours in list(track.strips):
                return
            if not track.mute:
                yield track


def _blended(strip: NlaStrip, curve: FCurve, frames: Array, below: Array, rest: float) -> Array:
    inside, length = (
        np.clip(frames, strip.frame_start, strip.frame_end),
        strip.action_frame_end - strip.action_frame_start,
    )
    along = np.maximum((inside - strip.frame_start) / strip.scale - 1e-4, 0) % max(length, 1e-3)
    times = strip.action_frame_start + (length - along if strip.use_reverse else along)
    values = np.array([curve.evaluate(time) for time in times.tolist()])
    influence = np.full(len(frames), strip.influence if strip.use_animated_influence else 1.0)
    for ramp, room in ((strip.blend_in, inside - strip.frame_start), (strip.blend_out, strip.frame_end - inside)):
        influence *= np.minimum(room / ramp, 1) if ramp else 1
    full = {"REPLACE": values, "ADD": below + values, "SUBTRACT": below - values, "MULTIPLY": below * values}
    return below + influence * (full.get(strip.blend_type, below + values - rest) - below)


def key_range(player: Player | None) -> tuple[float, float] | None:
    ranges = [curve.range() for curve in curves_of(player).values()] if player else []
    return (min(each[0] for each in ranges), max(each[1] for each in ranges)) if ranges else None


def fit(strip: NlaStrip, before: Span | None, after: Span) -> None:
    """Have a strip follow its Action's range. What the animator has done to it stays: a move, a trim of either end."""
    ends = strip.action_frame_start, strip.action_frame_end
    first, last = (
        own if before and abs(own - old) > 1.01 else new
        for own, old, new in zip(ends, before or after, after, strict=True)
    )
    start = strip.frame_start + (first - strip.action_frame_start) * strip.scale
    for _ in range(2):  # each end is held within the other, so one round may not get there
        strip.action_frame_end, strip.action_frame_start = max(last, first + 1), first
        strip.frame_start_ui = start


def make_way(block: ID, output: str, records: Sequence[Record]) -> None:
    """Let the tracks beneath play before our first key and after our last, if they key the mouth too.

    Where nothing plays a channel, Blender sets it to its property's default, which in 5.0 is 1 for a shape key.
    So otherwise our keys hold; and here a strip holds the channels that only we key at their resting values.
    """
    data, ours = actions.animation_of(block), actions.player(block, output)
    if data and (old := actions.made_strip(data, RESTING)):
        actions.stop_playing(block, old)
    if not (data and ours and ours.action and ours.action.get(actions.MADE) == output):
        return
    theirs = Beneath(block, output).addresses
    shared = not theirs.isdisjoint(curves_of(ours))
    setattr(ours, "action_extrapolation" if ours == data else "extrapolation", "NOTHING" if shared else "HOLD")
    if shared and (lonely := {each.address: each.runs[0].under[0] for each in records if each.address not in theirs}):
        action = actions.new_action(f"{ours.action.name} at Rest", RESTING)
        slot = compat.new_slot(action, block)
        for (path, index), value in lonely.items():
            compat.curves(action, slot).new(path, index=index).keyframe_points.insert(0, value)
        track = data.nla_tracks.new(prev=data.nla_tracks[0])
        track.name = f"{actions.TRACK} at Rest"
        compat.assign(track.strips.new(track.name, 0, action), action, block, slot)
