"""An animator's corrections to cues, which outlive a new recognition."""

import base64
import binascii
import json
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Array
from .cues import TRACKS, USUAL_LOUDNESS, Cues, Word
from .errors import AlsacError
from .json_data import checked_document, parse_json
from .lips import track
from .visemes import SIL, VISEMES

KIND, VERSION = "alsac-take", 1
SHORTEST = 0.01  # seconds that an edit leaves to any cue
DOUBTFUL = 0.5  # a cue of less confidence is worth a look
_ROW = np.dtype([("start", "<f8"), ("shape", "u1"), ("confidence", "u1"), ("loudness", "u1"), ("edited", "?")])


@dataclass(frozen=True, eq=False)
class EditedCues:
    """A sound's cues in MPEG-4's visemes, and which of them the animator has decided."""

    cues: Cues
    edited: Array

    @staticmethod
    def of(cues: Cues, *, edited: bool = False) -> "EditedCues":
        return EditedCues(cues, np.full(len(cues), edited))

    @cached_property
    def to_animate(self) -> Cues:
        """Cues that were all imported count as edited, but none of them was picked out."""
        return replace(self.cues, pinned=self.edited) if self.edited.any() and not self.edited.all() else self.cues

    def changed(self, index: int, viseme: int) -> "EditedCues":
        result = self._rows(np.arange(len(self.cues)), [index])
        result.cues.shapes[index], result.cues.confidence[index] = viseme, 1
        result.cues.loudness[index] = (result.cues.loudness[index] or USUAL_LOUDNESS) * (viseme != SIL)
        return result

    def nudged(self, index: int, seconds: float) -> "EditedCues":
        """Move a cue's start. The cue before it has a new end, so it counts as edited too."""
        if index == 0:
            raise AlsacError("The first cue starts with the sound; add one to move")
        result, cues = self._rows(np.arange(len(self.cues)), [index - 1, index]), self.cues
        low, high = (
            min(cues.starts[index - 1] + SHORTEST, cues.starts[index]),
            max(cues.ends[index] - SHORTEST, cues.starts[index]),
        )
        result.cues.starts[index] = np.clip(cues.starts[index] + seconds, low, high)
        return result

    def added(self, index: int, time: float, viseme: int) -> "EditedCues":
        """Split a cue at `time`, or in its middle if that is too near an end. The second part is the new cue."""
        start, end = self.cues.starts[index], self.cues.ends[index]
        if end - start < 2 * SHORTEST - 1e-9:
            raise AlsacError("This cue is too short to split; change its shape instead")
        result = self._rows(np.insert(np.arange(len(self.cues)), index, index), [])
        result.cues.starts[index + 1] = time if start + SHORTEST <= time <= end - SHORTEST else (start + end) / 2
        return result.changed(index + 1, viseme)

    def deleted(self, index: int) -> "EditedCues":
        """The cue before takes its time."""
        if len(self.cues) == 1:
            return self.changed(0, SIL)
        return self._rows(np.delete(np.arange(len(self.cues)), index), [max(index - 1, 0)])

    def released(self, index: int | None = None) -> "EditedCues":
        """Let the next recognition decide one cue again, or all."""
        return replace(self, edited=self.edited & (index is not None) & (np.arange(len(self.cues)) != index))

    def next_doubtful(self, index: int) -> int | None:
        """The first cue after `index` that is doubtful and not edited, going round at the end."""
        rows = np.flatnonzero((self.cues.confidence < DOUBTFUL) & ~self.edited)
        return int(rows[np.searchsorted(rows, index, side="right") % len(rows)]) if len(rows) else None

    def over(self, fresh: Cues) -> "EditedCues":
        """`fresh` cues, except where these were edited."""
        old = self.cues
        edges = np.concatenate([old.starts[self.edited], old.ends[self.edited]])
        free = ~self._decided(fresh.starts)
        starts = np.unique(np.concatenate([[0], fresh.starts[free], edges[edges < fresh.duration - 1e-6]]).round(6))
        mine, theirs, edited = old.at(starts + 1e-6), fresh.at(starts + 1e-6), self._decided(starts)
        columns = {
            name: np.where(edited, getattr(old, name)[mine], getattr(fresh, name)[theirs])
            for name in ("shapes", "confidence", "loudness")
        }
        return EditedCues(replace(fresh, starts=starts, **columns), edited)._unheard()

    def _decided(self, times: Array) -> Array:
        return self.edited[self.cues.at(times + 1e-6)] & (times + 1e-6 < self.cues.duration)

    def _rows(self, rows: Array, edited: list[int]) -> "EditedCues":
        result = EditedCues(self.cues.select(rows), self.edited[rows])
        result.edited[edited] = True
        return result._unheard()

    def _unheard(self) -> "EditedCues":
        """What was heard and seen of the lips gives way to an edited cue."""
        if not self.edited.any():
            return self
        tracks: dict[str, Any] = {
            name: np.where(self.edited[self.cues.at(np.arange(len(own)) / track.RATE + 1e-6), None], np.nan, own)
            for name, own in self.cues.tracks.items()
        }
        return replace(self, cues=replace(self.cues, **tracks))

    def packed(self) -> str:
        """As one string. Blender copies and compares that at once, where 20,000 items would drag on every edit."""
        cues, rows = self.cues, np.zeros(len(self.cues), _ROW)
        rows["start"], rows["shape"], rows["edited"] = cues.starts, cues.shapes, self.edited
        rows["confidence"], rows["loudness"] = np.round(cues.confidence * 250), np.round(cues.loudness * 250)
        return json.dumps(
            {
                "format": KIND,
                "version": VERSION,
                "duration": cues.duration,
                "notes": cues.notes,
                "words": cues.words,
                "cues": _as_text(rows.tobytes()),
                **{name: _as_text(track.packed(own)) for name, own in cues.tracks.items()},
            }
        )

    @staticmethod
    def unpacked(text: str) -> "EditedCues":
        data = checked_document(parse_json(text), KIND, VERSION)
        try:
            rows = np.frombuffer(_as_bytes(data["cues"]), _ROW)
            levels, words = (
                (rows["confidence"] / 250, rows["loudness"] / 250),
                tuple(Word(*word) for word in data["words"]),
            )
            tracks: dict[str, Any] = {name: track.unpacked(_as_bytes(data[name])) for name in TRACKS if name in data}
            if rows["shape"].max() >= len(VISEMES) or not all(map(len, tracks.values())):
                raise ValueError
            cues = Cues(
                rows["start"].copy(),
                rows["shape"].astype(int),
                *levels,
                data["duration"],
                words=words,
                notes=tuple(data["notes"]),
                **tracks,
            )
        except (KeyError, TypeError, ValueError, binascii.Error, zlib.error) as error:
            raise AlsacError("the stored cues are damaged") from error
        return EditedCues(cues, rows["edited"].copy())


def _as_text(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def _as_bytes(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))
