"""Version 1 of the record on an Action, which knew characters and sections but no lines."""

import json
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from bpy.types import Action

from ...engine.arrays import Array
from ...engine.curves.rows import (
    ALIGNED,
    COLUMNS,
    FRAME,
    HEIGHTS,
    INTERPOLATION,
    KEY_TYPE,
    KINDS,
    LEFT,
    LEFT_X,
    LEFT_Y,
    POINT,
    RIGHT,
    RIGHT_X,
    RIGHT_Y,
    SELECTED,
    TYPES,
    VALUE,
    Span,
)
from ...engine.json_data import checked_document
from ..rig.channel import Address
from .ledger import KIND, reading

PROPERTY = "alsac_bake"


class Written(NamedTuple):
    """One section of one curve."""

    address: Address
    still: float
    checksum: int  # of its keys' frames and values
    frames: Array
    displaced: Array  # the keys that were in its way
    altered: Array  # the keys each side, as they were before their handles were pinned

    @property
    def span(self) -> Span:
        return float(self.frames[0]), float(self.frames[-1])

    def has_points(self, rows: Array) -> bool:
        return zlib.crc32(np.ascontiguousarray(rows[:, POINT], "<f4").tobytes()) == self.checksum

    def stand_in(self, rows: Array) -> Array:
        """For the keys of an edited section, whose values were not recorded. They match none that are in the curve.

        If the section was moved as a whole they have its values, so that the move is seen for what it is.
        """
        count, result = len(self.frames), np.zeros((len(self.frames), COLUMNS), np.float32)
        result[:, FRAME] = self.frames
        gaps = np.diff(rows[:, FRAME])
        starts = [
            first
            for first in range(len(rows) - count + 1)
            if np.allclose(gaps[first : first + count - 1], np.diff(self.frames))
        ]
        if starts:
            first = min(starts, key=lambda first: abs(rows[first, FRAME] - self.frames[0]))
            result[:, VALUE], result[:, KINDS] = rows[first : first + count, VALUE], rows[first : first + count, KINDS]
        result[:, HEIGHTS], result[:, LEFT_X], result[:, RIGHT_X] = result[:, VALUE, None], self.frames, self.frames
        return result

    def is_intact(self, rows: Array, interpolation: int) -> bool:
        """Only frames and values were recorded. The rest must be as version 1 always wrote it."""
        if not self.has_points(rows) or rows[:, KEY_TYPE].any() or (rows[:-1, INTERPOLATION] != interpolation).any():
            return False
        slack = 3e-4 + 3e-7 * abs(self.frames).max()  # what 32 bits leave of a handle's length
        gaps, rises = np.diff(rows[:, FRAME]), np.diff(rows[:, VALUE])
        out, into = rows[:-1, RIGHT] - rows[:-1, POINT], rows[1:, POINT] - rows[1:, LEFT]
        slopes = out[1:, 1] / np.maximum(out[1:, 0], slack)
        steepest = 3 * np.minimum(abs(rises / gaps)[:-1], abs(rises / gaps)[1:]) * (rises[:-1] * rises[1:] > 0)
        return bool(
            (rows[1:-1, TYPES] == ALIGNED).all()
            and abs(np.array([rows[0, RIGHT_Y] - rows[0, VALUE], rows[-1, LEFT_Y] - rows[-1, VALUE]])).max() < 1e-4
            and np.allclose(slopes, into[:-1, 1] / np.maximum(into[:-1, 0], slack), atol=2e-3)
            and (abs(slopes) <= steepest + 2e-3)[1:-1].all()
            # Beside a key that settled into the acting, the handles had other lengths.
            and np.allclose((rows[:-1, RIGHT_X] - rows[:-1, FRAME])[2:-2], gaps[2:-2] / 3, atol=slack)
            and np.allclose((rows[1:, FRAME] - rows[1:, LEFT_X])[2:-2], gaps[2:-2] / 3, atol=slack)
        )


def sections(action: Action, slot: int, character: str | None = None) -> Iterator[list[Written]]:
    """In the order that they were written."""
    for owner, own_slot, _, packed in _entries(action):
        if own_slot in (0, slot) and character in (None, owner):
            with reading(action, PROPERTY):
                section = [
                    Written((path, index), still, total, np.array(frames), _rows(displaced), _rows(altered))
                    for path, index, still, total, frames, displaced, altered in json.loads(packed)
                ]
            yield section


def spans(action: Action, slot: int) -> list[Span]:
    return [written.span for section in sections(action, slot) for written in section[:1]]


def forget(action: Action, slot: int, character: str) -> None:
    if kept := [entry for entry in _entries(action) if entry[0] != character or entry[1] not in (0, slot)]:
        action[PROPERTY] = json.dumps({"format": KIND, "version": 1, "entries": kept})
    elif action.get(PROPERTY):
        del action[PROPERTY]


def _entries(action: Action) -> list[tuple[str, int, str, str]]:
    if not action.get(PROPERTY):
        return []
    with reading(action, PROPERTY):
        entries = checked_document(json.loads(action[PROPERTY]), KIND, 1)["entries"]
        return [(character, slot, signature, packed) for character, slot, signature, packed in entries]


def _rows(rows: list[list[float]]) -> Array:
    return np.pad(np.array(rows, np.float32).reshape(-1, SELECTED), ((0, 0), (0, 1)))
