"""An animator's corrections to cues, which outlive a new recognition."""

import base64
import binascii
import json
import zlib
from bisect import bisect_right
from collections.abc import Sequence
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
STRONGEST = 2.0
TOUCHING = 0.03  # seconds. The edges of words and of cues are found apart, and differ by up to this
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

    @cached_property
    def doubtful(self) -> Array:
        return (self.cues.confidence < DOUBTFUL) & ~self.edited

    @cached_property
    def word_spans(self) -> Array:
        """Each word's start and end."""
        return np.array([word[:2] for word in self.cues.words], float).reshape(-1, 2)

    def word_at(self, time: float) -> int | None:
        number = int(np.searchsorted(self.word_spans[:, 0], time, side="right")) - 1
        return number if number >= 0 and time < self.word_spans[number, 1] else None

    def changed(self, index: int, viseme: int) -> "EditedCues":
        result = self._rows(np.arange(len(self.cues)), [index])
        result.cues.shapes[index], result.cues.confidence[index] = viseme, 1
        result.cues.loudness[index] = (result.cues.loudness[index] or USUAL_LOUDNESS) * (viseme != SIL)
        return result

    def strengthened(self, index: int, strength: float) -> "EditedCues":
        result = self._rows(np.arange(len(self.cues)), [index])
        strengths = result.cues.strengths
        strengths[index] = np.clip(strength, 0, STRONGEST)
        return replace(result, cues=replace(result.cues, strength=strengths))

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

    def moved(self, index: int, seconds: float) -> "EditedCues":
        """Move a whole cue, as far as its neighbours have room. The first and the last keep to the sound's ends."""
        starts, ends = self.cues.starts, self.cues.ends
        if index in (0, len(starts) - 1):
            return self.nudged(index or 1, seconds) if len(starts) > 1 else self
        earliest, latest = starts[index - 1] + SHORTEST - starts[index], ends[index + 1] - SHORTEST - ends[index]
        result = self._rows(np.arange(len(starts)), [index - 1, index, index + 1])
        result.cues.starts[index : index + 2] += np.clip(seconds, min(earliest, 0), max(latest, 0))
        return result

    def word_moved(self, number: int, by_start: float, by_end: float) -> "EditedCues":
        """Move a word's edges, and its cues with them. The word or the cue that it touches on each side gives way."""
        cues, spans = self._fitted(*self.word_spans[number]), self.word_spans
        (start, end), edges = spans[number], np.append(cues.starts, cues.duration)
        before, after = np.vstack([(-np.inf, -np.inf), spans, (np.inf, np.inf)])[[number, number + 2]]
        low = before[0] if start - before[1] < TOUCHING else max(cues.starts[cues.at(start - 1e-6)], before[1])
        high = after[1] if after[0] - end < TOUCHING else min(cues.ends[cues.at(end + 1e-6)], after[0])
        knots = np.array([min(low, start), start, end, max(high, end)])
        counts = np.searchsorted(edges, knots[1:] - 1e-6) - np.searchsorted(edges, knots[:-1] + 1e-6) + 1
        ahead, within, behind = np.maximum(np.diff(knots) - SHORTEST * counts, 0)  # what each part can give up
        if by_start == by_end:
            shifts = np.full(2, np.clip(by_start, -ahead, behind))
        else:
            shifts = np.array([np.clip(by_start, -ahead, within), np.clip(by_end, -within, behind)])
        shifts[np.diff(knots)[::2] < 1e-6] = 0  # an edge at the sound's own end stays there
        if not shifts.any() or shifts[0] - shifts[1] > within + 1e-9:
            return self
        warp = np.array([0, *shifts, 0])
        starts = cues.starts + np.interp(cues.starts, knots, warp)
        spans = spans + np.interp(spans, knots, warp)
        words = tuple(
            Word(first, last, word.text) for (first, last), word in zip(spans.tolist(), cues.words, strict=True)
        )
        result = replace(cues, starts=starts, words=words)
        touched = (starts != self.cues.starts) | (result.ends != self.cues.ends)
        return EditedCues(result, self.edited | touched)._unheard()

    def laid(self, start: float, part: Cues) -> "EditedCues":
        """With `part`, and its words, in place of whatever was there from `start` on."""
        cues, end = self.cues, start + part.duration
        before = np.flatnonzero(cues.starts < start - 1e-6)
        after = np.flatnonzero(cues.ends > end + 1e-6)
        starts = np.concatenate([cues.starts[before], start + part.starts, np.maximum(cues.starts[after], end)])
        columns: dict[str, Any] = {
            name: np.concatenate([own[before], _columns(part)[name], own[after]])
            for name, own in _columns(cues).items()
        }
        others = [word for word in cues.words if not start <= (word.start + word.end) / 2 < end]
        words = _among(others, [Word(start + word.start, start + word.end, word.text) for word in part.words])
        edited = np.concatenate([self.edited[before], np.ones(len(part), bool), self.edited[after]])
        return EditedCues(replace(cues, starts=starts, words=words, **columns), edited)._unheard()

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
        rows = np.flatnonzero(self.doubtful)
        return int(rows[np.searchsorted(rows, index, side="right") % len(rows)]) if len(rows) else None

    def over(self, fresh: Cues) -> "EditedCues":
        """`fresh` cues, except where these were edited. A word stays if all its cues were."""
        old = self.cues
        edges = np.concatenate([old.starts[self.edited], old.ends[self.edited]])
        free = ~self._decided(fresh.starts)
        starts = np.unique(np.concatenate([[0], fresh.starts[free], edges[edges < fresh.duration - 1e-6]]).round(6))
        mine, theirs, edited = old.at(starts + 1e-6), fresh.at(starts + 1e-6), self._decided(starts)
        columns: dict[str, Any] = {
            name: np.where(edited, own[mine], _columns(fresh)[name][theirs]) for name, own in _columns(old).items()
        }
        inner = old.at(self.word_spans + np.array([TOUCHING, -TOUCHING]))
        kept = [
            word
            for word, rows in zip(old.words, np.sort(inner).tolist(), strict=True)
            if self.edited[rows[0] : rows[1] + 1].all() and word.end <= fresh.duration + 1e-6
        ]
        return EditedCues(replace(fresh, starts=starts, words=_among(fresh.words, kept), **columns), edited)._unheard()

    def _fitted(self, start: float, end: float) -> Cues:
        """The cues, with a boundary that nearly lies on a word's edge put exactly there."""
        edges = np.append(self.cues.starts, self.cues.duration)
        for time in (start, end):
            nearest = abs(edges - time).argmin()
            if 0 < nearest < len(self.cues) and abs(edges[nearest] - time) < min(TOUCHING, (end - start) / 3):
                edges[nearest] = time
        return replace(self.cues, starts=edges[:-1])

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
        percents = np.round(cues.strengths * 100).astype("u1")
        return json.dumps(
            {
                "format": KIND,
                "version": VERSION,
                "duration": cues.duration,
                "notes": cues.notes,
                "words": cues.words,
                "cues": _as_text(rows.tobytes()),
                **{name: _as_text(track.packed(own)) for name, own in cues.tracks.items()},
                **({"strength": _as_text(percents.tobytes())} if (percents != 100).any() else {}),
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
            percents = np.frombuffer(_as_bytes(data["strength"]), "u1") if "strength" in data else None
            if rows["shape"].max() >= len(VISEMES) or not all(map(len, tracks.values())):
                raise ValueError
            cues = Cues(
                rows["start"].copy(),
                rows["shape"].astype(int),
                *levels,
                data["duration"],
                words=words,
                notes=tuple(data["notes"]),
                strength=None if percents is None else percents.reshape(len(rows)) / 100,
                **tracks,
            )
        except (KeyError, TypeError, ValueError, binascii.Error, zlib.error) as error:
            raise AlsacError("the stored cues are damaged") from error
        return EditedCues(cues, rows["edited"].copy())


def _columns(cues: Cues) -> dict[str, Array]:
    return {"shapes": cues.shapes, "confidence": cues.confidence, "loudness": cues.loudness, "strength": cues.strengths}


def _among(words: Sequence[Word], decided: Sequence[Word]) -> tuple[Word, ...]:
    """Both in order of time. A word is cut where a decided one lies over it, and is dropped if that is its middle."""
    ends = [-np.inf, *(word.end for word in decided)]
    starts, result = [*(word.start for word in decided), np.inf], list(decided)
    for word in words:
        place = bisect_right(starts, middle := (word.start + word.end) / 2)
        if ends[place] <= middle:
            result.append(Word(max(word.start, ends[place]), min(word.end, starts[place]), word.text))
    return tuple(sorted(result, key=lambda word: word.start))


def _as_text(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def _as_bytes(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))
