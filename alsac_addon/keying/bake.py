"""Making a character's Actions hold exactly the sections that are wanted."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from .. import compat
from ..targets.base import Channel
from . import actions
from .fcurves import read_points
from .ledger import Address, Entry, read_ledger
from .sections import Wanted, is_stale, update
from .warnings import warnings

OUTPUTS = ("ACTION", "NLA")


def _entries(block: Any, output: str) -> list[Entry]:
    each = actions.player(block, output)
    return [entry for entry in read_ledger(each.action) if entry.is_in(compat.slot_of(each))] if each else []


def _curves(block: Any, output: str) -> dict[Address, Any]:
    each = actions.player(block, output)
    curves = compat.existing_curves(each.action, compat.slot_of(each)) if each else []
    return {(curve.data_path, curve.array_index): curve for curve in curves if curve.keyframe_points}


def baked(blocks: Sequence[Any], output: str) -> set[str]:
    """The signatures of the sections that every one of these data-blocks plays, unless their curves were deleted."""
    found = []
    for block in blocks:
        entries = _entries(block, output)
        whole = entries and entries[0].curves().keys() <= _curves(block, output).keys()
        found.append({entry.signature for entry in entries if whole})
    return set.intersection(*found) if found else set()


def edited_by_hand(character: str, objects: Sequence[Any], wanted: Wanted) -> bool:
    """Whether a bake would replace keys that are no longer as we wrote them."""
    for block, output in ((block, output) for block in actions.data_blocks(objects) for output in OUTPUTS):
        stale = [e for e in _entries(block, output) if e.character == character and is_stale(e, wanted)]
        rows = {address: read_points(curve) for address, curve in _curves(block, output).items()} if stale else {}
        if any(not own.is_intact_in(rows[at]) for entry in stale for at, own in entry.curves().items() if at in rows):
            return True
    return False


def bake(
    character: str, name: str, objects: Sequence[Any], channels: Sequence[Channel], wanted: Wanted, output: str
) -> list[str]:
    """Write what is new, remove what is no longer wanted, and return any warnings. With nothing wanted, clear."""
    by_name = {obj.name_full: obj for obj in objects}
    columns: dict[Any, dict[Address, int]] = defaultdict(dict)
    for column, channel in enumerate(channels if wanted else ()):
        columns[channel.data_block(by_name[channel.object])][channel.path, max(channel.index, 0)] = column
    everything = [block for block in dict.fromkeys([*columns, *actions.data_blocks(objects)]) if not block.library]
    for place in sorted(OUTPUTS, key=lambda place: place == output):
        used = list(columns) if place == output else []
        blocks = [b for b in everything if b in used or any(e.character == character for e in _entries(b, place))]
        actions.own_actions([block for block in everything if _shares_action(block, blocks, place)], place)
        actions.ensure_players(used, place, name)
        slots = defaultdict(list)
        for block in blocks:
            each = actions.player(block, place)
            slots[each.action, compat.slot_of(each)].append(block)
        for (action, slot), owners in slots.items():
            own = {address: column for block in owners if block in used for address, column in columns[block].items()}
            update(character, action, slot, owners, own, wanted if own else {})
        actions.tidy(blocks, place)
    return list(dict.fromkeys(note for block, own in columns.items() for note in warnings(block, output, set(own))))


def _shares_action(block: Any, blocks: Sequence[Any], output: str) -> bool:
    each, players = actions.player(block, output), [actions.player(other, output) for other in blocks]
    return bool(each) and any(other and other.action == each.action for other in players)
