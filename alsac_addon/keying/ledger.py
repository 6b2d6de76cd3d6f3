"""The record, kept on each Action, of what ALSAC wrote there. It follows the Action through copies and undo."""

import binascii
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bpy.types import Action

from ...engine.arrays import Array
from ...engine.curves.rows import NO_ROWS, Span, packed, unpacked
from ...engine.curves.splice import NO_DIFFERENCE, Difference
from ...engine.errors import AlsacError
from ...engine.files import blaming
from ...engine.json_data import checked_document
from ..rig.channel import Address

KIND, VERSION = "alsac-bake", 2
PROPERTY = "alsac_keys"


class Run(NamedTuple):
    """One line's keys on one curve, between two frames."""

    line: str
    signature: str  # of all that the motion was made from, but for the rig
    look: str  # of this channel's part in each shape; empty if version 1 keyed it and we would not
    motion: int  # the version of the passes
    span: Span
    under: tuple[float, float]  # the acting at its two ends
    packed: str

    @property
    def keys(self) -> Array:
        """As they were written."""
        return unpacked(self.packed)


@dataclass(frozen=True, eq=False)
class Record:
    """Of one curve."""

    address: Address  # when it was written; Blender changes a curve's path on a rename
    still: float  # the property's value before it was animated
    runs: tuple[Run, ...] = ()
    difference: Difference = NO_DIFFERENCE
    cycle: Array = field(default_factory=lambda: NO_ROWS)  # the keys that a Cycles modifier repeated until we muted it


@dataclass(frozen=True, eq=False)
class Account:
    """Of one character in one slot."""

    character: str
    slot: int
    records: list[Record]
    left: list[Span]  # where keys of ours became the animator's

    def is_in(self, slot: int) -> bool:
        """An Action from before there were slots becomes one with a single slot."""
        return self.slot in (0, slot)

    @property
    def spans(self) -> list[Span]:
        return sorted({*self.left, *(run.span for record in self.records for run in record.runs)})


@contextmanager
def reading(action: Action, name: str) -> Iterator[None]:
    with blaming(f"Action '{action.name}'"):
        try:
            yield
        except (LookupError, TypeError, ValueError, binascii.Error, zlib.error) as error:
            raise AlsacError(f"its record of lip sync is damaged; remove its custom property {name}") from error


def read_ledger(action: Action) -> list[Account]:
    if not action.get(PROPERTY):
        return []
    with reading(action, PROPERTY):
        accounts = checked_document(json.loads(action[PROPERTY]), KIND, VERSION)["accounts"]
        return [
            Account(each["character"], each["slot"], list(map(_record, each["curves"])), list(map(tuple, each["left"])))
            for each in accounts
        ]


def _record(data: dict[str, Any]) -> Record:
    runs = tuple(Run(*(tuple(part) if isinstance(part, list) else part for part in run)) for run in data["runs"])  # type: ignore[arg-type]
    if not all(len(run.keys) for run in runs):
        raise ValueError
    difference = Difference(unpacked(data["covered"]), unpacked(data["pinned"]))
    return Record((data["path"], data["index"]), data["still"], runs, difference, unpacked(data["cycle"]))


def write_ledger(action: Action, accounts: list[Account]) -> None:
    rows = [
        {"character": each.character, "slot": each.slot, "left": each.left, "curves": list(map(_plain, each.records))}
        for each in accounts
        if each.records or each.left
    ]
    if rows:
        action[PROPERTY] = json.dumps({"format": KIND, "version": VERSION, "accounts": rows}, separators=(",", ":"))
    elif action.get(PROPERTY):
        del action[PROPERTY]


def _plain(record: Record) -> dict[str, Any]:
    arrays = {"covered": record.difference.covered, "pinned": record.difference.pinned, "cycle": record.cycle}
    head = {"path": record.address[0], "index": record.address[1], "still": record.still, "runs": record.runs}
    return head | {name: packed(rows) for name, rows in arrays.items()}
