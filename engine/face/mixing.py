"""From what each control does to the lips, to the mix of controls that makes each viseme."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..rigs.mapping import Pose
from .articulation import ARTICULATIONS, Articulation
from .found import LEAST_PARTING
from .gauge import Gauge
from .outline import Outline
from .profile import UP
from .solver import sparse
from .surface import Shift

LEAST_MOVEMENT = 0.01  # in widths: a control that moves the lips less is not one of theirs
# In widths from the lips. A control that moves what lies above or beyond this, by this share of what it does to the
# mouth, is an expression, a turn of the head or a change of the body.
EYES, BODY, STRAY = 1.1, 7.0, 0.25
BESIDE, DRAGGED = 1.05, 1.35  # in widths from the lips, and in times what they move
# The share of a movement that differs from its mirror image. Above this it needs a partner, or the mouth goes askew.
LOPSIDED = 0.35
# What a control must improve to be worth its curves, as a share of the shape; and more if no shape uses it yet.
PRICE, NEW_PRICE = 0.006, 0.012
# No shape counts as smaller than this, or the slight ones would call in many controls for what nobody sees.
LEAST_SIZE = 0.12
# The cost of a control at the end of its travel. A sculpted one's is a share of the shape, so that a slight key is not
# turned right up to trim a large one. A bone's is fixed: skin pinches there, whatever the shape.
SCULPTED_EFFORT, BONE_EFFORT = 0.02, 0.02
# How much more the opening counts where the lips must touch.
CONTACT = {"PP": 4.0, "FF": 1.5}
# For opening and for rounding. A shape uses at least this share of what one sculpted control can do, so that a cartoon
# keeps its range; and asks for no more than one control gives, or they would be piled up. Both within these scales.
OWN_RANGE, SCALES = np.array([0.62, 0.8]), ((0.6, 0.8), (2.5, 1.7))


class Move(NamedTuple):
    """Controls that go together, at the end of their travel, and the movement that they make there."""

    pose: Pose
    movement: Array
    sculpted: bool = False  # whether an artist set how far it goes


def strays(outline: Outline, points: Array, shift: Shift) -> bool:
    places, lengths = outline.local(points[shift.vertices]), np.linalg.norm(shift.offsets, axis=1)
    distances = np.linalg.norm(places, axis=1)
    elsewhere = (places[:, UP] > EYES * outline.head) | (distances > BODY * outline.head)
    return bool(lengths[elsewhere].max(initial=0) > STRAY * lengths[distances < 1].max(initial=0))


def is_beside_the_point(gauge: Gauge, points: Array, shift: Shift, movement: Array) -> bool:
    """Whether a control is for the cheeks or the neck, and only drags the lips along."""
    if not len(shift.vertices) or abs(gauge.lips(movement).opening) > 2 * LEAST_PARTING:
        return False
    lengths = np.linalg.norm(gauge.outline.local_offsets(shift.offsets), axis=1)
    on_lips = np.linalg.norm(movement[[*gauge.upper, *gauge.lower, *gauge.corners]], axis=1).max()
    away = np.linalg.norm(gauge.outline.local(points[shift.vertices[lengths.argmax()]]))
    return bool(away > BESIDE and lengths.max() > DRAGGED * on_lips)


def likeness(first: Array, second: Array) -> float:
    """The cosine between two movements."""
    return float(np.vdot(first, second) / (np.linalg.norm(first) * np.linalg.norm(second) or 1))


def jaw_likeness(gauge: Gauge, movement: Array) -> float:
    """1 for a jaw that opens, -1 for one that shuts, and 0 for whatever does not part the lips."""
    parts = abs(gauge.lips(movement).opening) > 2 * LEAST_MOVEMENT
    return parts * likeness(gauge.seen(movement), gauge.seen(gauge.wanted(Articulation(jaw=0.2, shut=0))))


def symmetric(gauge: Gauge, moves: Sequence[Move]) -> list[Move]:
    """The moves that are even, and the lopsided ones joined with their mirror images. The rest are dropped."""

    def is_even(movement: Array) -> bool:
        return bool(np.linalg.norm(movement - gauge.mirrored(movement)) < 2 * LOPSIDED * np.linalg.norm(movement))

    moves = [move for move in moves if np.abs(move.movement).max() > LEAST_MOVEMENT]
    result = [move for move in moves if is_even(move.movement)]
    left = [move for move in moves if not is_even(move.movement)]
    while left:
        move = left.pop(0)
        image = gauge.mirrored(move.movement)
        misses = [np.linalg.norm(other.movement - image) / np.linalg.norm(image) for other in left]
        if misses and min(misses) < 2 * LOPSIDED:
            other = left.pop(int(np.argmin(misses)))
            both = move.movement + other.movement
            if np.linalg.norm(both) > np.linalg.norm(image):  # or they are left and right of one slide, and cancel
                result.append(Move(move.pose | other.pose, both, move.sculpted))
    return result


@dataclass(frozen=True, eq=False)
class Mixer:
    gauge: Gauge
    moves: Sequence[Move]

    def mix(self, viseme: str, usual: Array, error: Array | float = 0.0) -> Array:
        """The amount of each move. `usual` marks those in use already; `error` is what the rig adds to their sum."""
        contact = CONTACT.get(viseme, 1.0)
        wanted = self.gauge.wanted(ARTICULATIONS[viseme].scaled(*self._range()))
        target = self.gauge.seen(wanted - error, contact=contact)
        columns = np.array([self.gauge.seen(move.movement, contact=contact) for move in self.moves])
        size = float(np.square(self.gauge.seen(wanted)).sum()) + LEAST_SIZE
        efforts = np.array([SCULPTED_EFFORT * size if move.sculpted else BONE_EFFORT for move in self.moves])
        amounts = sparse(columns, target, size * np.where(usual, PRICE, NEW_PRICE), efforts)
        return np.where(amounts < 0.02, 0, amounts)

    def movement(self, amounts: Array) -> Array:
        return np.tensordot(amounts, [move.movement for move in self.moves], 1)

    def pose(self, amounts: Array) -> Pose:
        result: Pose = {}
        for move, amount in zip(self.moves, amounts.tolist(), strict=True):
            for control, weight in move.pose.items() if amount else ():
                result[control] = result.get(control, 0.0) + amount * weight
        return result

    def _range(self) -> tuple[float, float]:
        """How far this rig opens and rounds, beside a person."""
        lips = [self.gauge.lips(move.movement) for move in self.moves]
        person = self.gauge.lips(self.gauge.wanted(ARTICULATIONS["aa"]._replace(shut=0)))
        shares = np.array(
            [(each.opening / person.opening, (each.width - 1) / ARTICULATIONS["ou"].spread) for each in lips]
        )
        sculpted = shares[[move.sculpted for move in self.moves]].max(axis=0, initial=0)
        opening, rounding = np.clip(np.maximum(np.minimum(shares.max(axis=0), 1), OWN_RANGE * sculpted), *SCALES)
        return float(opening), float(rounding)
