"""Which Action a data-block's lip sync goes into: its active one, or that of our one NLA strip."""

from collections.abc import Sequence

import bpy
from bpy.types import ID, AnimData, NlaStrip, Object

from ...engine.errors import AlsacError
from .. import compat
from ..compat import Player

MADE = "alsac_made"  # on an Action that ALSAC made: where it plays
OUTPUTS = ("ACTION", "NLA")
TRACK = "Lip Sync"


def data_blocks(obj: Object) -> list[ID]:
    """Whatever of an object may hold its lip sync."""
    materials = [slot.material for slot in obj.material_slots if slot.material]
    trees = [material.node_tree for material in materials if material.node_tree]
    groups = [getattr(node, "node_tree", None) for tree in trees for node in tree.nodes]
    groups += [getattr(modifier, "node_group", None) for modifier in obj.modifiers]
    blocks = [obj, obj.data, getattr(obj.data, "shape_keys", None), *materials, *trees, *groups]
    return [block for block in dict.fromkeys(blocks) if block and hasattr(block, "animation_data")]


def animation_of(block: ID) -> AnimData | None:
    return getattr(block, "animation_data", None)


def player(block: ID, output: str) -> Player | None:
    """The animation data or the NLA strip that plays a data-block's lip sync, if there is one yet."""
    if not (data := animation_of(block)):
        return None
    if output == "ACTION":
        return data if data.action else None
    return made_strip(data, output)


def made_strip(data: AnimData, purpose: str) -> NlaStrip | None:
    strips = (strip for track in data.nla_tracks for strip in track.strips)
    return next((strip for strip in strips if strip.action and strip.action.get(MADE) == purpose), None)


def check_editable(obj: Object, block: ID) -> None:
    if obj.library or (block.library and block.id_type != "KEY" and block != obj.data):
        raise AlsacError(
            f"'{(obj if obj.library else block).name}' is linked, "
            "so its keys could not be saved. Make a library override of it"
        )
    if (data := animation_of(block)) and data.use_tweak_mode:
        raise AlsacError(f"An NLA strip of '{obj.name}' is being tweaked. Leave tweak mode (Tab in the NLA editor)")


def own_action(block: ID, blocks: Sequence[ID], output: str) -> None:
    """Give the character, whose are `blocks`, a copy of a data-block's Action if it is linked or another's too."""
    if not ((each := player(block, output)) and (action := each.action)):
        return
    mine = {other: own for other in blocks if (own := player(other, output)) and own.action == action}
    if action.library or compat.is_shared(action, compat.slot_of(each), mine):
        copy = action.copy()
        copy.use_fake_user = False
        for other, own in mine.items():
            compat.assign(own, copy, other, compat.slot_of(own))


def ensure_players(blocks: Sequence[ID], output: str, name: str) -> None:
    """Data-blocks with nothing to write into share one new Action, as far as Blender allows."""
    for block in blocks:
        if (each := player(block, output)) and each.action:
            if compat.SLOTS and not compat.slot_of(each):
                compat.assign(each, each.action, block)
            continue
        fellows = (player(other, output) for other in blocks if compat.can_share(block, other))
        made = (fellow.action for fellow in fellows if fellow and fellow.action and fellow.action.get(MADE) == output)
        if not (action := next(made, None)):
            action = new_action(f"{name} Lip Sync", output)
        data = animation_of(block) or block.animation_data_create()
        assert data
        if output == "NLA":
            track = data.nla_tracks.new()
            track.name = TRACK
            each = track.strips.new(TRACK, 0, action)
            each.frame_start_ui, each.use_sync_length = each.action_frame_start, False
        compat.assign(each or data, action, block)


def new_action(name: str, purpose: str) -> bpy.types.Action:
    action = bpy.data.actions.new(name)
    action[MADE] = purpose
    return action


def drop_if_empty(block: ID, output: str) -> None:
    """Stop playing an Action that we made, once it has nothing for this data-block."""
    each = player(block, output)
    if each and each.action and each.action.get(MADE) == output:  # noqa: SIM102
        if not compat.existing_curves(each.action, compat.slot_of(each)):
            stop_playing(block, each)


def stop_playing(block: ID, each: Player) -> None:
    data, action = animation_of(block), each.action
    assert data and action
    if isinstance(each, NlaStrip):
        track = next(track for track in data.nla_tracks if each in list(track.strips))
        track.strips.remove(each)
        if not track.strips:
            data.nla_tracks.remove(track)
    else:
        data.action, data.action_extrapolation = None, "HOLD"
    if not action.users:
        bpy.data.actions.remove(action)
