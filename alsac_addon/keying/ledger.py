"""The record, kept on each Action, of what ALSAC wrote there. It follows the Action through copies and undo."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.animation.splice import COLUMNS, Splice
from ...engine.errors import AlsacError
from ...engine.files import blaming
from ...engine.formats.json_data import checked_document

KIND, VERSION = "alsac-bake", 1
PROPERTY = "alsac_bake"
Address = tuple[str, int]  # an F-curve's path and index


@dataclass(frozen=True)
class Entry:
    """One section, as it was baked for one character into one slot. Its curves are unpacked only to be undone."""

    character: str
    slot: int
    signature: str
    curves: str

    @staticmethod
    def of(character: str, slot: int, signature: str, splices: dict[Address, tuple[Splice, float]]) -> "Entry":
        """Each splice comes with the value that its property had before it was animated."""
        rows = [
            [*address, still, s.written.astype(int).tolist(), s.displaced.tolist(), s.altered.tolist()]
            for address, (s, still) in splices.items()
        ]
        return Entry(character, slot, signature, json.dumps(rows, separators=(",", ":")))

    def belongs(self, character: str, slot: int) -> bool:
        """An Action from before there were slots becomes one with a single slot."""
        return self.character == character and self.slot in (0, slot)

    def splices(self) -> dict[Address, tuple[Splice, float]]:
        return {
            (path, index): (Splice(np.array(written), *(np.array(keys).reshape(-1, COLUMNS) for keys in others)), still)
            for path, index, still, written, *others in json.loads(self.curves)
        }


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
        rows = [(entry.character, entry.slot, entry.signature, entry.curves) for entry in entries]
        action[PROPERTY] = json.dumps({"format": KIND, "version": VERSION, "entries": rows})
    elif PROPERTY in action:
        del action[PROPERTY]
