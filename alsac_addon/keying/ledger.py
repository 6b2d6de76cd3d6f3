"""The record, kept on each Action, of what ALSAC wrote there. It follows the Action through copies and undo."""

import json
import zlib
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np

from ...engine.animation.splice import COLUMNS, FRAME, POINT, Splice
from ...engine.arrays import Array
from ...engine.errors import AlsacError
from ...engine.files import blaming
from ...engine.json_data import checked_document

KIND, VERSION = "alsac-bake", 1
PROPERTY = "alsac_bake"
Address = tuple[str, int]  # an F-curve's path and index


class Written(NamedTuple):
    """One section of one curve."""

    splice: Splice
    still: float  # the property's value before it was animated
    checksum: int

    def is_intact_in(self, rows: Array) -> bool:
        return checksum(rows, self.splice) == self.checksum


def checksum(rows: Array, splice: Splice) -> int:
    """Of the keys in a splice's range."""
    low, high = np.searchsorted(rows[:, FRAME], splice.written[[0, -1]] + (-1e-3, 1e-3))
    return zlib.crc32(rows[low:high, POINT].astype("<f4").tobytes())


@dataclass(frozen=True)
class Entry:
    """One section, as it was baked for one character into one slot. Its curves are unpacked only when needed."""

    character: str
    slot: int
    signature: str
    packed: str

    @staticmethod
    def of(character: str, slot: int, signature: str, curves: dict[Address, Written]) -> "Entry":
        rows = [
            [*address, still, total, s.written.astype(int).tolist(), s.displaced.tolist(), s.altered.tolist()]
            for address, (s, still, total) in curves.items()
        ]
        return Entry(character, slot, signature, json.dumps(rows, separators=(",", ":")))

    def is_in(self, slot: int) -> bool:
        """An Action from before there were slots becomes one with a single slot."""
        return self.slot in (0, slot)

    def curves(self) -> dict[Address, Written]:
        return {
            (path, index): Written(Splice(np.array(frames), _keys(displaced), _keys(altered)), still, total)
            for path, index, still, total, frames, displaced, altered in json.loads(self.packed)
        }


def _keys(rows: list[list[float]]) -> Array:
    return np.array(rows).reshape(-1, COLUMNS)


def read_ledger(action: Any) -> list[Entry]:
    if action is None or PROPERTY not in action:
        return []
    with blaming(f"Action '{action.name}'"):
        try:
            return [Entry(*row) for row in checked_document(json.loads(action[PROPERTY]), KIND, VERSION)["entries"]]
        except (KeyError, TypeError, ValueError) as error:
            raise AlsacError(f"its record of lip sync is damaged; remove its custom property {PROPERTY}") from error


def write_ledger(action: Any, entries: list[Entry]) -> None:
    if entries:
        rows = list(map(astuple, entries))
        action[PROPERTY] = json.dumps({"format": KIND, "version": VERSION, "entries": rows})
    elif PROPERTY in action:
        del action[PROPERTY]
