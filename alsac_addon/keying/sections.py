"""Taking stale sections out of one Action's curves, and splicing fresh ones in."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...engine.animation.splice import FRAME, flat_value, splice, unsplice
from ...engine.arrays import Array
from .. import compat
from ..targets import rna
from .fcurves import read_points, read_rows, write_rows
from .ledger import Address, Entry, Written, checksum, read_ledger, write_ledger

# For each section's signature, the keys of each channel; None leaves that section as it is.
Wanted = Mapping[str, Sequence[Array] | None]


def is_stale(entry: Entry, wanted: Wanted) -> bool:
    return wanted.get(entry.signature, ()) is not None


def update(
    character: str, action: Any, slot: int, owners: Sequence[Any], columns: dict[Address, int], wanted: Wanted
) -> None:
    """Whoever keys a slot takes over what is in it: a duplicate must not go on saying its original's lines."""
    entries = [replace(e, character=character) if columns and e.is_in(slot) else e for e in read_ledger(action)]
    mine = [entry for entry in entries if entry.character == character and entry.is_in(slot)]
    stale = [entry for entry in mine if is_stale(entry, wanted)]
    fresh = {signature: keys for signature, keys in wanted.items() if keys is not None}
    curves = compat.curves(action, slot)
    removals = [_following_renames(entry.curves(), curves) for entry in reversed(stale)]
    earlier = [*removals, *(entry.curves() for entry in mine[:1])]
    records: dict[str, dict[Address, Written]] = defaultdict(dict)
    for address in dict.fromkeys([*(columns if fresh else ()), *(address for own in removals for address in own)]):
        curve = curves.find(address[0], index=address[1])
        still = next((own[address].still for own in earlier if address in own), _value(owners, address))
        rows = read_rows(curve)
        for own in removals:
            rows = unsplice(rows, own[address].splice) if address in own else rows
        new = {signature: keys[columns[address]] for signature, keys in fresh.items() if address in columns}
        if not len(rows) and not new:
            _remove(curves, curve, owners, address, still)
            continue
        curve = curve or curves.new(address[0], index=address[1])
        edges = _edges(curve, rows, new) if len(rows) else dict.fromkeys(new, _set_by_hand(address, still))
        for signature, keys in new.items():
            rows, record = splice(rows, keys, edges[signature])
            records[signature][address] = Written(record, still, checksum(rows, record))
        write_rows(curve, rows)
    kept = [entry for entry in entries if entry not in stale]
    write_ledger(action, [*kept, *(Entry.of(character, slot, signature, own) for signature, own in records.items())])
    for block in (action, *owners):
        block.update_tag()


def _edges(curve: Any, rows: Array, new: Mapping[str, Array]) -> Mapping[str, tuple[float, float] | None]:
    """What the keys that stay give at each new section's ends. Unless they lie flat there, Blender is asked."""
    values = {frame: flat_value(rows, frame) for keys in new.values() for frame in keys[[0, -1], FRAME]}
    if None in values.values():
        write_rows(curve, rows)
    known = {frame: curve.evaluate(frame) if value is None else value for frame, value in values.items()}
    return {signature: (known[keys[0, FRAME]], known[keys[-1, FRAME]]) for signature, keys in new.items()}


def _set_by_hand(address: Address, still: float) -> tuple[float, float] | None:
    """A shape key that was part of the way on, such as a standing smile, stays so outside the line.

    One that is fully on was left there while it was modelled, and Blender 5 makes every new key so.
    """
    return (still, still) if address[0].startswith("key_blocks") and 0 < abs(still) < 0.999 else None


def _following_renames(written: dict[Address, Written], curves: Any) -> dict[Address, Written]:
    """Blender mends a curve's path when a key or a bone is renamed, but not our record. Its keys give it away."""
    present = {(curve.data_path, curve.array_index): curve for curve in curves}
    for address in written.keys() - present.keys():
        strangers = (other for other in present if other not in written and other[1] == address[1])
        if found := next((o for o in strangers if written[address].is_intact_in(read_points(present[o]))), None):
            written[found] = written.pop(address)
    return written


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
