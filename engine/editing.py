"""An animator's corrections to cues, which outlive a new recognition."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from .arrays import Array
from .cues import USUAL_LOUDNESS, Cues, Word
from .errors import AlsacError
from .lips import track
from .visemes import SIL

SHORTEST = 0.01  # seconds that an edit leaves to any cue
DOUBTFUL = 0.5  # a cue of less confidence is worth a look
STRONGEST = 2.0
LONG_REST = 0.5  # seconds
TOUCHING = 0.03  # seconds. The edges of words and of cues are found apart, and differ by up to this
# How far a cue is the animator's: not at all; it went with a word; it was timed, scaled or imported; its shape was
# chosen. All but the first outlive a recognition. Only the last overrules the lips that were heard and seen.
FREE, CARRIED, SET, CHOSEN = range(4)


@dataclass(frozen=True, eq=False)
class EditedCues:
    """A sound's cues in MPEG-4's visemes, and which of them the animator has decided."""

    cues: Cues
    edits: Array  # for each cue, from FREE to CHOSEN

    @staticmethod
    def of(cues: Cues, *, edited: bool = False) -> "EditedCues":
        return EditedCues(cues, np.full(len(cues), SET if edited else FREE))

    @cached_property
    def edited(self) -> Array:
        return self.edits > FREE

    @cached_property
    def to_animate(self) -> Cues:
        return replace(self.cues, pinned=chosen) if (chosen := self.edits == CHOSEN).any() else self.cues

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

    def is_set(self, number: int) -> bool:
        """Whether a word holds cues that a person has timed or shaped."""
        return bool((self.edits[self._within(*self.word_spans[number])] >= SET).any())

    def changed(self, index: int, viseme: int) -> "EditedCues":
        result = self._rows(np.arange(len(self.cues)), [index], SET if viseme == self.cues.shapes[index] else CHOSEN)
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
        cues, starts = self.cues, self.cues.starts.copy()
        low, high = (
            min(cues.starts[index - 1] + SHORTEST, cues.starts[index]),
            max(cues.ends[index] - SHORTEST, cues.starts[index]),
        )
        starts[index] = np.clip(cues.starts[index] + seconds, low, high)
        return self._retimed(starts, SET)

    def moved(self, index: int, seconds: float) -> "EditedCues":
        """Move a whole cue, as far as its neighbours have room. The first and the last keep to the sound's ends."""
        starts, ends = self.cues.starts.copy(), self.cues.ends
        if index in (0, len(starts) - 1):
            return self.nudged(index or 1, seconds) if len(starts) > 1 else self
        earliest, latest = starts[index - 1] + SHORTEST - starts[index], ends[index + 1] - SHORTEST - ends[index]
        starts[index : index + 2] += np.clip(seconds, min(earliest, 0), max(latest, 0))
        return self._retimed(starts, SET)

    def word_moved(self, number: int, by_start: float, by_end: float) -> "EditedCues":
        """Move a word's edges, and its cues with them. The word or the cue that it touches on each side gives way."""
        cues, spans = self.cues, self._fitted(number)
        (start, end), edges = spans[number], np.append(cues.starts, cues.duration)
        before, after = np.vstack([(-np.inf, -np.inf), spans, (np.inf, np.inf)])[[number, number + 2]]
        low = before[0] if start - before[1] < TOUCHING else max(cues.starts[cues.at(start - 1e-6)], before[1])
        high = after[1] if after[0] - end < TOUCHING else min(cues.ends[cues.at(end + 1e-6)], after[0])
        knots = np.array([min(low, start), start, end, max(high, end)])
        parts = [np.array([a, *edges[(edges > a + 1e-6) & (edges < b - 1e-6)], b]) for a, b in pairwise(knots)]
        ahead, within, behind = (_slack(part).sum() for part in parts)
        if by_start == by_end:
            shifts = np.full(2, np.clip(by_start, -ahead, behind))
        else:
            shifts = np.array([np.clip(by_start, -ahead, within), np.clip(by_end, -within, behind)])
        shifts[np.diff(knots)[::2] < 1e-6] = 0  # an edge at the sound's own end stays there
        if not shifts.any() or shifts[0] - shifts[1] > within + 1e-9:
            return self
        moves = [_shifts(part, *own) for part, own in zip(parts, pairwise([0, *shifts, 0]), strict=True)]
        warp = np.concatenate(parts), np.concatenate(moves)
        spans = spans + np.interp(spans, *warp)
        words = tuple(
            Word(first, last, word.text) for (first, last), word in zip(spans.tolist(), cues.words, strict=True)
        )
        result = self._retimed(cues.starts + np.interp(cues.starts, *warp), CARRIED)
        return replace(result, cues=replace(result.cues, words=words))

    def realigned(self, start: float, part: Cues) -> "EditedCues":
        """The cues from `start` on, timed as those of the same shapes are in `part`, unless that would crush one."""
        cues, end = self.cues, start + part.duration
        rows = self._within(start, end)
        blocks = SequenceMatcher(None, cues.shapes[rows].tolist(), part.shapes.tolist()).get_matching_blocks()
        pairs = [
            (cues.starts[rows[a + step]], start + part.starts[b + step])
            for a, b, size in blocks
            for step in range(size)
            if a + step and b + step
        ]
        old, new = np.array([(start, start), *pairs, (end, end)]).T
        result = self._retimed(cues.starts + np.interp(cues.starts, old, new - old), CARRIED)
        return self if (result.cues.lengths < np.minimum(cues.lengths, SHORTEST)).any() else result

    def laid(self, start: float, part: Cues) -> "EditedCues":
        """With `part`, and its words, in place of whatever was there from `start` on.

        A shape that was not there before counts as chosen.
        """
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
        firsts, lasts = cues.at(start + part.starts + 1e-6), cues.at(start + part.ends - 1e-6)
        heard = np.where(self.edits == CHOSEN, -1, cues.shapes)
        known = [shape in heard[a : b + 1] for shape, a, b in zip(part.shapes, firsts, lasts, strict=True)]
        edits = np.concatenate([self.edits[before], np.where(known, CARRIED, CHOSEN), self.edits[after]])
        return EditedCues(replace(cues, starts=starts, words=words, **columns), edits)._unheard()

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
        rows, heir = np.delete(np.arange(len(self.cues)), index), max(index - 1, 0)
        # Its lips go with it, if they are of another shape than the one that takes its time.
        result = self.changed(index, self.cues.shapes[rows[heir]])
        return result._rows(rows, [heir])

    def released(self, index: int | None = None) -> "EditedCues":
        """Let the next recognition decide one cue again, or all."""
        return replace(self, edits=self.edits * (index is not None) * (np.arange(len(self.cues)) != index))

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
        tracks: dict[str, Any] = {}
        for name, own in fresh.tracks.items():
            times = np.arange(len(own)) / track.RATE
            decided = self._decided(np.minimum(times, fresh.duration - 1e-5))
            tracks[name] = np.where(decided[:, None], track.at(old.tracks.get(name), times), own)
        cues = replace(fresh, starts=starts, words=_among(fresh.words, kept), **columns, **tracks)
        return EditedCues(cues, self.edits[mine] * edited)

    def speaks_in_pauses_of(self, fresh: Cues) -> bool:
        """Whether an edited cue moves the mouth where `fresh` has a long rest."""
        rows = fresh.at((self.cues.starts + self.cues.ends)[self.edited & (self.cues.shapes != SIL)] / 2)
        return bool(((fresh.shapes == SIL) & (fresh.lengths > LONG_REST))[rows].any())

    def _within(self, start: float, end: float) -> Array:
        """The cues of a word, without those that only touch it."""
        margin = min(TOUCHING, (end - start) / 3)
        middles = (self.cues.starts + self.cues.ends) / 2
        inside = (self.cues.ends > start + margin) & (self.cues.starts < end - margin)
        return np.flatnonzero(inside | ((middles > start) & (middles < end)))

    def _fitted(self, number: int) -> Array:
        """The words' spans, with an edge of this one that nearly lies on a boundary put exactly there."""
        spans, starts = self.word_spans.copy(), self.cues.starts
        reach = min(TOUCHING, np.diff(spans[max(number - 1, 0) : number + 2]).min() / 3)
        for side, time in enumerate(self.word_spans[number]):
            if (nearest := abs(starts - time).argmin()) and abs(starts[nearest] - time) < reach:
                spans[number, side] = starts[nearest]
        spans[:number] = np.minimum(spans[:number], spans[number, 0])
        spans[number + 1 :] = np.maximum(spans[number + 1 :], spans[number, 1])
        return spans

    def _retimed(self, starts: Array, edit: int) -> "EditedCues":
        """Each cue takes its stretch of the lips along."""
        old, new = self.cues, replace(self.cues, starts=starts)
        edges, moves = np.append(starts, old.duration), np.append(old.starts - starts, 0)
        tracks: dict[str, Any] = {name: _warped(own, edges, moves) for name, own in old.tracks.items()}
        touched = (starts != old.starts) | (new.ends != old.ends)
        return EditedCues(replace(new, **tracks), np.maximum(self.edits, edit * touched))._unheard()

    def _decided(self, times: Array) -> Array:
        return self.edited[self.cues.at(times + 1e-6)] & (times + 1e-6 < self.cues.duration)

    def _rows(self, rows: Array, edited: list[int], edit: int = SET) -> "EditedCues":
        edits = self.edits[rows]
        edits[edited] = np.maximum(edits[edited], edit)
        return EditedCues(self.cues.select(rows), edits)._unheard()

    def _unheard(self) -> "EditedCues":
        """What was heard and seen of the lips gives way to a chosen shape."""
        if not (chosen := self.edits == CHOSEN).any():
            return self
        tracks: dict[str, Any] = {
            name: np.where(chosen[self.cues.at(np.arange(len(own)) / track.RATE + 1e-6), None], np.nan, own)
            for name, own in self.cues.tracks.items()
        }
        return replace(self, cues=replace(self.cues, **tracks))


def _columns(cues: Cues) -> dict[str, Array]:
    return {"shapes": cues.shapes, "confidence": cues.confidence, "loudness": cues.loudness, "strength": cues.strengths}


def _slack(edges: Array) -> Array:
    """The time that each cue between these edges can give up."""
    return np.maximum(np.diff(edges) - SHORTEST, 0)


def _shifts(edges: Array, first: float, last: float) -> Array:
    """How far each edge moves when the outer two move so far. Cues grow by their length, and shrink by their slack."""
    shares = np.cumsum(np.append(0, _slack(edges) if last < first else np.diff(edges)))
    return np.interp(shares, (0, max(shares[-1], 1e-12)), (first, last))


def _warped(lips: Array, times: Array, moves: Array) -> Array:
    """A track that has at `times` what it had `moves` later. What is not known of it does not spread."""
    rows = np.arange(len(lips)) / track.RATE
    sources = rows + np.interp(rows, times, moves)
    between, nearest = track.at(lips, sources), track.at(lips, np.round(sources * track.RATE) / track.RATE)
    return np.where(np.isnan(between), nearest, between)


def _among(words: Sequence[Word], decided: Sequence[Word]) -> tuple[Word, ...]:
    """Both in order of time. A word is cut where a decided one lies over it, and is dropped if that is its middle."""
    ends = [-np.inf, *(word.end for word in decided)]
    starts, result = [*(word.start for word in decided), np.inf], list(decided)
    for word in words:
        place = bisect_right(starts, middle := (word.start + word.end) / 2)
        if ends[place] <= middle:
            result.append(Word(max(word.start, ends[place]), min(word.end, starts[place]), word.text))
    return tuple(sorted(result, key=lambda word: word.start))
