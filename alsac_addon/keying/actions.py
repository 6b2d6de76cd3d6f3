"""Which Action a data-block's lip sync goes into: its active one, or that of our one NLA strip."""

from collections.abc import Sequence
from typing import Any

import bpy

from ...engine.errors import AlsacError
from .. import compat

MADE = "alsac_made"  # on an Action that ALSAC made: 'ACTION' or 'NLA', for where it plays
TRACK = "Lip Sync"


def data_blocks(objects: Sequence[Any]) -> list[Any]:
    """Whatever of a character may hold its lip sync."""
    materials = [slot.material for obj in objects for slot in obj.material_slots if slot.material]
    trees = [material.node_tree for material in materials if material.node_tree]
    groups = [getattr(node, "node_tree", None) for tree in trees for node in tree.nodes]
    groups += [getattr(modifier, "node_group", None) for obj in objects for modifier in obj.modifiers]
    own = [block for obj in objects for block in (obj, obj.data, getattr(obj.data, "shape_keys", None))]
    return [block for block in dict.fromkeys([*own, *materials, *trees, *groups]) if hasattr(block, "animation_data")]


def player(block: Any, output: str) -> Any:
    """The animation data or the NLA strip that plays a data-block's lip sync, if there is one yet."""
    if not (data := block.animation_data):
        return None
    if output == "ACTION":
        return data if data.action else None
    strips = (strip for track in data.nla_tracks for strip in track.strips)
    return next((strip for strip in strips if strip.action and strip.action.get(MADE) == "NLA"), None)


def check_editable(obj: Any, block: Any) -> None:
    if obj.library or (block.library and block.id_type != "KEY"):
        raise AlsacError(
            f"'{(obj if obj.library else block).name}' is linked, "
            "so its keys could not be saved. Make a library override of it"
        )
    if block.animation_data and block.animation_data.use_tweak_mode:
        raise AlsacError(f"An NLA strip of '{obj.name}' is being tweaked. Leave tweak mode (Tab in the NLA editor)")


def own_actions(blocks: Sequence[Any], output: str) -> None:
    """Give the character its own copy of any Action that is linked, or that something else plays too."""
    players = [(block, each) for block in blocks if (each := player(block, output))]
    for action in {each.action for _, each in players}:
        mine = [(block, each, compat.slot_of(each)) for block, each in players if each.action == action]
        if action.library or action.users - action.use_fake_user > len(mine):
            copy = action.copy()
            copy.use_fake_user = False
            for block, each, slot in mine:
                compat.assign(each, copy, block, slot)


def ensure_players(blocks: Sequence[Any], output: str, name: str) -> None:
    """Data-blocks with nothing to write into share one new Action, as far as Blender allows."""
    for block in blocks:
        if each := player(block, output):
            compat.assign(each, each.action, block, compat.slot_of(each))
            continue
        fellows = (player(other, output) for other in blocks if compat.can_share(block, other))
        action = next((fellow.action for fellow in fellows if fellow and fellow.action.get(MADE) == output), None)
        if action is None:
            action = bpy.data.actions.new(f"{name} Lip Sync")
            action[MADE] = output
        data = block.animation_data or block.animation_data_create()
        if output == "NLA":
            track = data.nla_tracks.new()
            track.name = TRACK
            each = track.strips.new(TRACK, 0, action)
            each.extrapolation = "NOTHING"
        elif data.nla_tracks:  # or our first and last keys would hide those tracks for the rest of the shot
            data.action_extrapolation = "NOTHING"
        compat.assign(each or data, action, block)


def tidy(blocks: Sequence[Any], output: str) -> None:
    """Fit our NLA strips to their keys, and remove the Actions that we made and that are empty again."""
    emptied = set()
    for block in blocks:
        each = player(block, output)
        if not each or each.action.get(MADE) != output:
            continue
        curves = compat.existing_curves(each.action, compat.slot_of(each))
        if curves and output == "NLA":
            first, last = min(curve.range()[0] for curve in curves), max(curve.range()[1] for curve in curves)
            for _ in range(2):  # each end is held within the other, so one round may not get there
                each.action_frame_end, each.action_frame_start = max(last, first + 1), first
                each.frame_start_ui = first
        elif not curves:
            emptied.add(each.action)
            _stop_playing(block.animation_data, each)
    for action in emptied:
        if not action.users:
            bpy.data.actions.remove(action)


def _stop_playing(data: Any, each: Any) -> None:
    if each == data:
        data.action, data.action_extrapolation = None, "HOLD"
        return
    track = next(track for track in data.nla_tracks if each in list(track.strips))
    track.strips.remove(each)
    if not track.strips:
        data.nla_tracks.remove(track)
