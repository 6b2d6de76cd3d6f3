"""Trying controls, and seeing what each does to the points that are watched."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ....engine.arrays import Array
from ....engine.errors import AlsacError
from ....engine.face.gauge import Gauge
from ....engine.face.mixing import Move, jaw_likeness, strays
from ....engine.face.surface import Shift, size_of
from ....engine.rigs.mapping import Pose
from ....engine.steps import Steps
from .bones import Push
from .sliders import Slider
from .stage import CHANGED, Loan, Stage

STILL = 1e-5  # of the character's size: less is rounding error
# A slider that does this much at half its travel had stopped before the end; it is halved at most this often.
SATURATED, MOST_HALVINGS = 0.9, 10
# How like a jaw's a bone's movement must be; and a hinge's advantage over a slide, which leaves the teeth parallel.
JAW_LIKE, HINGED = 0.5, 0.1
# A lip's bone that drops the chin by this share of its furthest movement is a second jaw.
CARRIES_CHIN = 0.5


@dataclass(frozen=True, eq=False)
class Watch:
    """Points of a character, be they vertices or joints."""

    stage: Stage
    rest: Array
    read: Callable[[Loan], Array]
    least: float

    @staticmethod
    def of(stage: Stage, rest: Array, read: Callable[[Loan], Array]) -> "Watch":
        return Watch(stage, rest, read, STILL * size_of(rest))

    def shifts(self, poses: Sequence[Pose]) -> Steps[list[Shift]]:
        return self.stage.each(poses, self._shift)

    def slid(self, sliders: Sequence[Slider]) -> Steps[list[tuple[Pose, Shift]]]:
        """Each slider where its effect stops growing, and that effect."""
        return self.stage.each(sliders, self._slid)

    def _shift(self, loan: Loan, pose: Pose) -> Shift:
        with loan.posed(pose):
            points = self.read(loan)
        if points.shape == self.rest.shape:
            return Shift.between(self.rest, points, self.least)
        if self.read(loan).shape != self.rest.shape:
            raise AlsacError(CHANGED)
        return Shift.between(self.rest, self.rest, self.least)  # it tore a Mirror modifier's seam, so it is of no use

    def _slid(self, loan: Loan, slider: Slider) -> tuple[Pose, Shift]:
        control, end = slider
        shift = self._shift(loan, {control: end})
        whole = float(np.linalg.norm(shift.offsets))
        for _ in range(MOST_HALVINGS if whole and control.kind != "key" else 0):
            share = float(np.linalg.norm(self._shift(loan, {control: end / 2}).offsets)) / whole
            end /= 2 * min(max(share, 0.5), 1)
            if share < SATURATED:
                break
        return {control: end}, shift


def movement_of(gauge: Gauge, shift: Shift) -> Array:
    return gauge.outline.local_offsets(shift.of(gauge.anchors))


def bone_moves(watch: Watch, gauge: Gauge, pushes: Sequence[Push]) -> Steps[list[Move]]:
    """The one jaw and the lips' bones. Each push is tried one way, and taken to do the opposite the other way."""
    tried = [max(push.ends, key=_length) for push in pushes]
    shifts = yield from watch.shifts(tried)
    jaws, lips = [], []
    for push, pose, shift in zip(pushes, tried, shifts, strict=True):
        movement = movement_of(gauge, shift)
        if strays(gauge.outline, watch.rest, shift):
            continue
        moves = [Move(end, movement * _length(end) / _length(pose) * (1 if end is pose else -1)) for end in push.ends]
        if push.as_jaw:
            hinged = next(iter(pose)).part.startswith("rotation")
            jaws.append((max(jaw_likeness(gauge, move.movement) for move in moves) + HINGED * hinged, moves))
        elif abs(gauge.lips(movement).jaw) < CARRIES_CHIN * np.abs(movement).max():
            lips += moves
    likeness, jaw = max(jaws, key=lambda each: each[0], default=(0.0, []))
    return jaw * (likeness > JAW_LIKE) + lips


def _length(pose: Pose) -> float:
    return sum(map(abs, pose.values()))
