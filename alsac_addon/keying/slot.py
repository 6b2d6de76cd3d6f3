"""The curves of one Action's slot, as one character's."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from bpy.types import ID, Action, FCurve

from ...engine.arrays import Array
from ...engine.curves.rows import VALUE, Span, twins, within
from .. import compat
from ..rig import rna
from ..rig.channel import Address
from . import released
from .curve import Curve, Rewrite
from .fcurves import read_rows
from .ledger import Account, Record, Run, read_ledger, write_ledger

# In telling which curve a record is of: what its path counts for, beside the share of its keys that are found there;
# and the least share under another path.
OWN_PATH, RENAMED = 0.3, 0.4


class Slot:
    def __init__(
        self, action: Action, handle: int, blocks: Sequence[ID], character: str, lines: Collection[str]
    ) -> None:
        """`blocks` play it. Runs of other characters, and of any line but `lines`, are the animator's keys."""
        self.action, self.handle, self.blocks = action, handle, blocks
        self.fcurves = {_address(curve): curve for curve in compat.existing_curves(action, handle)}
        self._others, records = [], []
        self._left: list[Span] = []
        for account in read_ledger(action):
            if account.character == character and account.is_in(handle):
                records += account.records
                self._left += account.left
            else:
                self._others.append(account)
        self._left += {run.span for record in records for run in record.runs if run.line not in lines}
        known = [replace(record, runs=tuple(run for run in record.runs if run.line in lines)) for record in records]
        self.curves = self._paired([record for record in known if record.runs])

    def curve(self, address: Address) -> Curve:
        if address not in self.curves:
            self.curves[address] = Curve(self.fcurves.get(address), Record(address, self._value(address) or 0.0))
        return self.curves[address]

    def foreign(self, addresses: Collection[Address]) -> list[Span]:
        """Where these curves have speech that is not ours to change: it came with the character, or Clear left it."""
        spans = [*self._left, *(span for other in self._others if other.is_in(self.handle) for span in other.spans)]
        spans += released.spans(self.action, self.handle)
        acting = [self.curve(address).acting for address in addresses] if spans else []
        return [span for span in spans if any(len(rows[within(rows, span)]) for rows in acting)]

    def follow(self, renames: Mapping[str, Mapping[str, str]]) -> None:
        """Point our curves that lead nowhere to their controls' new names, which are given by collection."""
        for (path, index), curve in self.curves.items():
            for collection, own in renames.items():
                new = rna.renamed(path, collection, own)
                if curve.fcurve and (new, index) not in self.fcurves and self._value((path, index)) is None:
                    curve.fcurve.data_path, curve.fcurve.is_valid = new, True

    def hand_over(self) -> list[Span]:
        """The keys that the animator moved or added become their own. Returns where they are."""
        spans = [span for curve in self.curves.values() if not curve.is_locked for span in curve.hand_over()]
        self._left += spans
        return spans

    def write(self, character: str, rewrite: Rewrite, new: Mapping[Curve, Sequence[Run]]) -> list[Record]:
        """A locked curve is never written, and a sampled one only if none of our runs is to stay in it."""
        records = []
        for address, curve in self.curves.items():
            gone, fresh = rewrite.stale(curve), new.get(curve, ())
            if curve.is_sampled and not curve.is_locked and 0 < len(gone) == len(curve.record.runs):
                curve.unsample()
            if (gone or fresh or curve.falls_short(rewrite.shot)) and not (curve.is_locked or curve.is_sampled):
                fcurves = compat.curves(self.action, self.handle)
                fcurve = curve.fcurve or fcurves.new(address[0], index=address[1])
                curve.record = curve.write(fcurve, rewrite, fresh)
                if not (fcurve.keyframe_points or fcurve.modifiers):
                    self._stop_animating(fcurves, fcurve, curve.record.still)
            records += [replace(curve.record, address=address)] * bool(curve.record.runs)
        self.record(character, records)
        for block in (self.action, *self.blocks):
            block.update_tag()
        return records

    def record(self, character: str, records: list[Record]) -> None:
        """Other slots of the Action may have been written since this one was read."""
        others = [
            each for each in read_ledger(self.action) if each.character != character or not each.is_in(self.handle)
        ]
        write_ledger(self.action, [*others, Account(character, self.handle, records, sorted(set(self._left)))])

    def _stop_animating(self, fcurves: compat.FCurves, fcurve: FCurve, still: float) -> None:
        """Without its curve, a property would stay wherever the playhead left it."""
        address = _address(fcurve)
        fcurves.remove(fcurve)
        for block in self.blocks:
            with suppress(KeyError, ValueError):
                rna.write(block, *address, still)

    def _value(self, address: Address) -> float | None:
        for block in self.blocks:
            with suppress(ValueError):
                return rna.read(block, *address)
        return None

    def _paired(self, records: Sequence[Record]) -> dict[Address, Curve]:
        """Each record with its curve. A rename changes a curve's path, and then its keys give it away."""
        found = [Curve(self.fcurves.get(record.address), record) for record in records]
        curves = {curve.record.address: curve for curve in found if _likeness(curve.record, curve.rows) == 1}
        doubtful = [record for record in records if record.address not in curves]
        kinds = {_kind(record.address) for record in doubtful}
        free = {at: read_rows(each) for at, each in self.fcurves.items() if at not in curves and _kind(at) in kinds}
        scores = [
            (_likeness(record, rows) + OWN_PATH * (at == record.address), record, at)
            for record in doubtful
            for at, rows in free.items()
            if _kind(at) == _kind(record.address)
        ]
        for score, record, at in sorted(scores, key=lambda each: -each[0]):
            if record in doubtful and at not in curves and (score > RENAMED or at == record.address):
                curves[at] = Curve(self.fcurves[at], record)
                doubtful.remove(record)
        # The rest were deleted. That is an edit, unless the control itself is gone.
        deleted = (each for each in doubtful if each.address not in curves and self._value(each.address) is not None)
        return curves | {record.address: Curve(None, record) for record in deleted}


def _address(curve: FCurve) -> Address:
    return curve.data_path, curve.array_index


def _kind(address: Address) -> Address:
    """Without the names in it."""
    return re.sub(r'\["(?:[^"\\]|\\.)*"\]', "[]", address[0]), address[1]


def _likeness(record: Record, rows: Array) -> float:
    """The share of the keys in its spans that were written so, by frame and value; or of the written, if more.

    Counting both ways keeps the two keys of a resting curve from claiming any curve that rests on their frames.
    """
    written = np.concatenate([run.keys for run in record.runs])
    found, there = twins(written, rows), sum(len(rows[within(rows, run.span)]) for run in record.runs)
    matches = np.sum((found >= 0) & (rows[found, VALUE] == written[:, VALUE])) if len(rows) else 0
    return float(matches / max(len(written), there))
