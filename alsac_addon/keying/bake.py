"""Making a character's Actions hold exactly the sections that are wanted."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ...engine.animation.splice import FRAME, Splice, splice, unsplice
from ...engine.arrays import Array
from .. import compat
from ..targets import rna
from ..targets.base import Channel
from . import actions
from .fcurves import read_rows, write_rows
from .ledger import Address, Entry, read_ledger, write_ledger

OUTPUTS = ("ACTION", "NLA")
# For each section's signature, the keys of each channel; None leaves that section as it is.
Wanted = Mapping[str, Sequence[Array] | None]


def baked(character: str, blocks: Sequence[Any], output: str) -> set[str]:
    """The signatures of the sections that every one of these data-blocks plays."""
    found = []
    for block in blocks:
        each = actions.player(block, output)
        entries = read_ledger(each.action) if each else []
        found.append({entry.signature for entry in entries if entry.belongs(character, compat.slot_of(each))})
    return set.intersection(*found) if found else set()


def bake(
    character: str, name: str, objects: Sequence[Any], channels: Sequence[Channel], wanted: Wanted, output: str
) -> list[str]:
    """Write what is new, remove what is no longer wanted, and return any warnings. With nothing wanted, clear."""
    by_name = {obj.name_full: obj for obj in objects}
    columns: dict[Any, dict[Address, int]] = defaultdict(dict)
    for column, channel in enumerate(channels if wanted else ()):
        if channel.owner == "data.shape_keys":
            actions.override_shape_keys(by_name[channel.object])
        columns[channel.data_block(by_name[channel.object])][channel.path, max(channel.index, 0)] = column
    everything = list(dict.fromkeys([*columns, *actions.data_blocks(objects)]))
    for place in sorted(OUTPUTS, key=lambda place: place == output):
        used = list(columns) if place == output else []
        blocks = [
            block for block in everything if block in used or (not block.library and baked(character, [block], place))
        ]
        actions.own_actions([block for block in everything if _shares_action(block, blocks, place)], place)
        actions.ensure_players(used, place, name)
        sheets = defaultdict(list)
        for block in blocks:
            each = actions.player(block, place)
            sheets[each.action, compat.slot_of(each)].append(block)
        for (action, slot), owners in sheets.items():
            addresses = {
                address: column for block in owners if block in used for address, column in columns[block].items()
            }
            _update(character, action, slot, owners, addresses, wanted if addresses else {})
        actions.tidy(blocks, place)
    return list(
        dict.fromkeys(note for block, own in columns.items() for note in actions.warnings(block, output, set(own)))
    )


def _shares_action(block: Any, blocks: Sequence[Any], output: str) -> bool:
    each, players = actions.player(block, output), [actions.player(other, output) for other in blocks]
    return bool(each) and any(other and other.action == each.action for other in players)


def _update(
    character: str, action: Any, slot: int, owners: Sequence[Any], columns: dict[Address, int], wanted: Wanted
) -> None:
    entries = read_ledger(action)
    stale = [e for e in entries if e.belongs(character, slot) and wanted.get(e.signature, ()) is not None]
    fresh = {signature: keys for signature, keys in wanted.items() if keys is not None}
    if not stale and not fresh:
        return
    removals = [entry.splices() for entry in reversed(stale)]
    kept = [entry for entry in entries if entry not in stale]
    earlier = [*removals, *(entry.splices() for entry in [e for e in kept if e.belongs(character, slot)][:1])]
    records: dict[str, dict[Address, tuple[Splice, float]]] = defaultdict(dict)
    curves = compat.curves(action, slot)
    for address in dict.fromkeys(
        [*(columns if fresh else ()), *(address for removal in removals for address in removal)]
    ):
        curve = curves.find(address[0], index=address[1])
        still = next((splices[address][1] for splices in earlier if address in splices), _value(owners, address))
        rows = read_rows(curve)
        for removal in removals:
            rows = unsplice(rows, removal[address][0]) if address in removal else rows
        new = {signature: keys[columns[address]] for signature, keys in fresh.items() if address in columns}
        if not len(rows) and not new:
            _remove(curves, curve, owners, address, still)
            continue
        curve = curve or curves.new(address[0], index=address[1])
        if len(rows) and new and removals:
            write_rows(curve, rows)  # to ask Blender what the animator's own curve is at our edges
        shared = bool(len(rows))
        for signature, keys in new.items():
            edges = (curve.evaluate(keys[0, FRAME]), curve.evaluate(keys[-1, FRAME])) if shared else None
            rows, record = splice(rows, keys, edges)
            records[signature][address] = record, still
        write_rows(curve, rows)
    write_ledger(action, [*kept, *(Entry.of(character, slot, signature, own) for signature, own in records.items())])
    action.update_tag()
    for block in owners:
        block.update_tag()


def _value(owners: Sequence[Any], address: Address) -> float:
    for block in owners:
        with suppress(ValueError):
            return rna.read(block, *address)
    return 0.0


def _remove(curves: Any, curve: Any, owners: Sequence[Any], address: Address, still: float) -> None:
    """Without its curve, a property would stay wherever the playhead left it."""
    if curve:
        curves.remove(curve)
    for block in owners:
        with suppress(KeyError, ValueError):
            rna.write(block, *address, still)
