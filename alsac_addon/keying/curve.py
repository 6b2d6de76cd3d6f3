"""One F-curve that we share with the animator."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from bpy.types import FCurve, FModifierCycles

from ...engine.animation.interpolation import LINEAR, SMOOTH
from ...engine.animation.keys import Keys
from ...engine.arrays import Array
from ...engine.curves.authorship import NOBODY, Authorship, authorship
from ...engine.curves.cycles import Repeat, extended, unrolled
from ...engine.curves.rows import (
    FRAME,
    INTERPOLATION,
    INTERPOLATIONS,
    NO_ROWS,
    Span,
    as_rows,
    joined,
    packed,
    same,
    twins,
)
from ...engine.curves.splice import ACTING, NO_DIFFERENCE, Difference, Insert, spliced
from .fcurves import evaluated, read_rows, write_rows
from .ledger import Record, Run

DRIFT = 1e-3  # by which the acting under a run must change to count


@dataclass(frozen=True)
class Rewrite:
    """What a sync asks of the curves, beside new runs."""

    is_stale: Callable[["Curve", Run], bool]
    shot: Span  # the scene's frames
    afresh: Collection[str] = ()  # lines that take the acting as it now is
    spared: Collection[str] = ()  # lines of which not even a handle may move

    def stale(self, curve: "Curve") -> list[Run]:
        return [run for run in curve.record.runs if self.is_stale(curve, run)]


class Curve:
    """Reads the F-curve once, so it is good until anything else changes that."""

    def __init__(self, fcurve: FCurve | None, record: Record) -> None:
        self.fcurve, self.record = fcurve, record

    @cached_property
    def rows(self) -> Array:
        return read_rows(self.fcurve)

    @cached_property
    def _authorship(self) -> Authorship:
        return authorship(self.rows, [run.keys for run in self.record.runs], [run.span for run in self.record.runs])

    @property
    def is_locked(self) -> bool:
        return bool(self.fcurve and (self.fcurve.lock or (self.fcurve.group and self.fcurve.group.lock)))

    @property
    def is_sampled(self) -> bool:
        return bool(self.fcurve and self.fcurve.sampled_points)

    @property
    def repeats(self) -> bool:
        return any(not modifier.mute for modifier in self._cycles)

    def edits(self) -> dict[str, str]:
        """For each line that a person has touched here, how."""
        if self.is_locked:
            return {run.line: "a curve is locked" for run in self.record.runs}
        how = "a curve was sampled" if self.is_sampled else "keys were edited" if self.fcurve else "a curve was deleted"
        return {self.record.runs[number].line: how for number in self._authorship.edited}

    @cached_property
    def _spans(self) -> list[Span]:
        """Where each run is now."""
        shifts = [self._authorship.shifts.get(number, 0.0) for number in range(len(self.record.runs))]
        return [(run.span[0] + by, run.span[1] + by) for run, by in zip(self.record.runs, shifts, strict=True)]

    def extents(self) -> list[tuple[str, Span]]:
        """The frames that each run's line takes: its span, and wherever its keys were moved to."""
        result = [(run.line, span) for run, span in zip(self.record.runs, self._spans, strict=True)]
        for number in self._authorship.edited:
            line, span = result[number]
            frames = np.sort([*span, *self.rows[self._authorship.owners == number, FRAME]])
            groups = np.split(frames, np.flatnonzero(np.diff(frames) > span[1] - span[0] + 1) + 1)
            result += [(line, (float(group[0]), float(group[-1]))) for group in groups]
        return result

    @cached_property
    def acting(self) -> Array:
        """The animator's own keys, as the curve would be without ours."""
        outside, difference = self.rows[self._authorship.owners == NOBODY], self.record.difference
        moves = [(self.record.runs[number].span, by) for number, by in self._authorship.shifts.items()]
        rows = (difference.following(outside, moves) if self.fcurve else NO_DIFFERENCE).acting(outside)
        return self.record.cycle if self._is_our_unrolling(rows) else rows

    def falls_short(self, shot: Span) -> bool:
        """Whether it is a written-out cycle that the shot has outgrown."""
        if self.is_locked or self.acting is not self.record.cycle or not len(self.record.cycle):
            return False
        played = self._unrolled(self.acting, shot)
        return bool(played[0, FRAME] < self.rows[0, FRAME] or played[-1, FRAME] > self.rows[-1, FRAME])

    def shape(self, span: Span, afresh: Collection[str]) -> Array:
        """Keys that give the acting over `span`, as the animator sees it.

        Keys that were set after a line lean on its ends, and without those would pull the acting under it along. So
        each end holds the acting where it was, unless its line is keyed `afresh` and their keys begin before it.
        """
        acting = self._played(span)
        runs = zip(self.record.runs, self._spans, strict=True)
        ends = [(*end, run.line) for run, own in runs for end in zip(own, run.under, strict=True)]
        if len(acting) and ends:
            now = evaluated(acting, np.array([frame for frame, _, _ in ends]))
            ends = [
                (frame, value, line)
                for (frame, value, line), actual in zip(ends, now, strict=True)
                if abs(actual - value) > DRIFT and (line not in afresh or frame < acting[0, FRAME])
            ]
        if not ends:
            return acting
        frames, values = np.array(sorted({frame: value for frame, value, _ in ends}.items())).T
        anchors = as_rows(Keys(frames, values, np.zeros(len(frames)), SMOOTH), 0)
        return joined(acting[twins(acting, anchors) < 0], anchors)

    def hand_over(self) -> list[Span]:
        """Count the keys that the animator moved or added as acting from now on. Returns where they are."""
        owners, theirs = self._authorship.owners, self._authorship.theirs
        frames = [self.rows[theirs & (owners == number), FRAME] for number in self._authorship.edited]
        owners[theirs] = NOBODY
        vars(self).pop("acting", None)
        return [(float(own[0]), float(own[-1])) for own in frames if len(own)]

    def unsample(self) -> None:
        assert self.fcurve
        samples = self.fcurve.sampled_points
        self.fcurve.convert_to_keyframes(round(samples[0].co[0]), round(samples[-1].co[0]) + 1)
        for name in ("rows", "_authorship", "_spans", "acting"):
            vars(self).pop(name, None)

    def write(self, fcurve: FCurve, rewrite: Rewrite, new: Sequence[Run]) -> Record:
        """Take the stale runs out and put the new ones in. A cycle is written out to well past the shot and."""
        owners, edited, shot = self._authorship.owners, self._authorship.edited, rewrite.shot
        kept = {number: run for number, run in enumerate(self.record.runs) if not rewrite.is_stale(self, run)}
        runs = [*kept.values(), *new]
        inserts = [
            Insert(self.rows[owners == n], self._spans[n], run.line in rewrite.spared) for n, run in kept.items()
        ]
        inserts += [Insert(run.keys, run.span) for run in new]
        edges = [frame for insert in inserts for frame in insert.span]
        margin, cyclic = shot[1] - shot[0], self._is_cyclic
        span = min([*shot, *edges]) - margin, max([*shot, *edges]) + margin
        played = self._played(span) if runs else self.acting
        acting = played if cyclic else self.acting
        before = self.rows[~np.isin(owners, list(edited - kept.keys()))]
        rows, parts = spliced(
            _cuttable(played, edges), inserts, _cuttable(self.shape(span, rewrite.afresh), edges), before
        )
        for modifier in self._cycles if cyclic else ():  # first, since this has Blender work out the handles
            modifier.mute = bool(runs)
        write_rows(fcurve, rows)
        for number, (run, insert) in enumerate(zip(runs, inserts, strict=True)):
            if not (insert.fixed or same(own := rows[parts == number], run.keys)):  # its ends have new neighbours
                runs[number] = run._replace(packed=packed(own))
        difference = Difference.between(acting, rows[parts == ACTING])
        record = replace(self.record, address=(fcurve.data_path, fcurve.array_index), difference=difference)
        return replace(
            record, runs=tuple(sorted(runs, key=lambda run: run.span)), cycle=self.acting if cyclic else NO_ROWS
        )

    @property
    def _cycles(self) -> list[FModifierCycles]:
        return [each for each in (self.fcurve.modifiers if self.fcurve else ()) if isinstance(each, FModifierCycles)]

    @property
    def _is_cyclic(self) -> bool:
        return self.repeats or (len(self.record.cycle) > 0 and self.acting is self.record.cycle)

    def _played(self, span: Span) -> Array:
        """The acting, with keys in place of whatever else would carry it over `span`."""
        if self._is_cyclic:
            return self._unrolled(self.acting, span)
        return extended(self.acting, span) if self.fcurve and self.fcurve.extrapolation == "LINEAR" else self.acting

    def _unrolled(self, cycle: Array, span: Span) -> Array:
        own = self._cycles[0]
        return unrolled(
            cycle, Repeat(own.mode_before, own.cycles_before), Repeat(own.mode_after, own.cycles_after), span
        )

    def _is_our_unrolling(self, rows: Array) -> bool:
        """Once the animator has changed the written-out keys, they are the acting, and the modifier stays muted."""
        if not (len(self.record.cycle) and len(rows) and self._cycles):
            return False
        return same(rows, self._unrolled(self.record.cycle, (rows[0, FRAME], rows[-1, FRAME])))


def _cuttable(acting: Array, edges: Sequence[float]) -> Array:
    """A bounce or an elastic ease cannot be cut in two, so where one holds an edge it gets a key on each frame."""
    segments = {place for place in np.searchsorted(acting[:, FRAME], edges) - 1 if 0 <= place < len(acting) - 1}
    eased = [place for place in sorted(segments) if acting[place, INTERPOLATION] > INTERPOLATIONS["BEZIER"]]
    result, parts = acting.copy(), []
    for place in eased:
        frames = np.arange(np.floor(acting[place, FRAME]) + 1, np.ceil(acting[place + 1, FRAME]))
        result[place, INTERPOLATION] = INTERPOLATIONS["LINEAR"]
        parts += (
            [as_rows(Keys(frames, evaluated(acting, frames), np.zeros(len(frames)), LINEAR), 0)] if len(frames) else []
        )
    return joined(result, *parts)
