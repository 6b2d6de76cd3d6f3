"""Laying runs of keys into the animator's own curve, the acting, and getting that curve back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .rows import (
    EASING,
    FRAME,
    FREE,
    INTERPOLATION,
    INTERPOLATIONS,
    LEFT,
    NEAR,
    NO_ROWS,
    POINT,
    RIGHT,
    TYPES,
    VALUE,
    Span,
    among,
    joined,
    shifted,
    twins,
    within,
)

ACTING = -1


@dataclass(frozen=True, eq=False)
class Difference:
    """How the keys outside our runs differ from the acting."""

    covered: Array  # the animator's keys that lie under a run, and those beside one as they were
    pinned: Array  # the latter as they are, with handles that keep the curve's shape

    @staticmethod
    def between(acting: Array, outside: Array) -> "Difference":
        return Difference(acting[~among(acting, outside)], outside[~among(outside, acting)])

    def acting(self, outside: Array) -> Array:
        """The acting as it is now: what the animator has since done to a key outside our runs stands."""
        own = outside[~among(outside, self.pinned)]
        lost = self.pinned[~among(self.pinned, outside)]
        return joined(own, self.covered[(twins(self.covered, own) < 0) & (twins(self.covered, lost) < 0)])

    def following(self, outside: Array, moves: Sequence[tuple[Span, float]]) -> "Difference":
        """Where runs were moved together with the keys beside them, the keys under them go along."""
        covered, pinned = np.zeros(len(self.covered)), np.zeros(len(self.pinned))
        for span, frames in moves:
            if (along := among(shifted(self.pinned, frames), outside)).any():
                pinned[along], covered[within(self.covered, span)] = frames, frames
                covered[twins(self.covered, self.pinned[along]) >= 0] = frames
        return Difference(shifted(self.covered, covered), shifted(self.pinned, pinned))


NO_DIFFERENCE = Difference(NO_ROWS, NO_ROWS)


@dataclass(frozen=True, eq=False)
class Insert:
    rows: Array
    span: Span  # it covers the acting here
    fixed: bool = False  # not even a handle may be moved


def spliced(acting: Array, inserts: Sequence[Insert], shape: Array, before: Array) -> tuple[Array, Array]:
    """The curve's keys, and for each the number of its insert or `ACTING`.

    Between the inserts the curve runs as `shape` does. Two neighbours in `before` stay joined as they are there.
    """
    shown = np.ones(len(acting), bool)
    for insert in inserts:
        shown[within(acting, insert.span)] = False
        shown[np.flatnonzero(twins(acting, insert.rows) >= 0)] = False
    parts = [acting[shown], *(insert.rows for insert in inserts)]
    rows = np.concatenate(parts)
    order = np.argsort(rows[:, FRAME], kind="stable")
    rows, owners = rows[order], np.repeat(np.arange(ACTING, len(inserts)), [len(part) for part in parts])[order]
    fixed = np.array([*(insert.fixed for insert in inserts), False])[owners]
    for joint in np.flatnonzero(owners[:-1] != owners[1:]).tolist():
        pair = rows[joint : joint + 2]
        mended = _as_before(pair, before)
        mended = _along(pair, shape) if mended is None else mended
        pair[:] = np.where(fixed[joint : joint + 2, None], pair, mended)
    return rows, owners


def _as_before(pair: Array, before: Array) -> Array | None:
    first, second = twins(pair, before)
    if first < 0 or second != first + 1 or abs(before[first : second + 1, VALUE] - pair[:, VALUE]).max() > 1e-6:
        return None
    result, old = pair.copy(), before[first : second + 1]
    result[0, RIGHT], result[1, LEFT] = old[0, RIGHT], old[1, LEFT]
    result[0, INTERPOLATION], result[0, EASING] = old[0, INTERPOLATION], old[0, EASING]
    result[(old[:, TYPES] == FREE).all(axis=1), TYPES] = FREE
    return result


def _along(pair: Array, shape: Array) -> Array:
    """The two keys, joined by the piece of `shape` between them if they lie on one of its segments."""
    place = int(np.searchsorted(shape[:, FRAME], pair[0, FRAME] + NEAR)) - 1
    if not 0 <= place < len(shape) - 1 or shape[place + 1, FRAME] < pair[1, FRAME] - NEAR:
        return pair
    result, start, end = pair.copy(), shape[place], shape[place + 1]
    result[0, INTERPOLATION], result[0, EASING] = start[INTERPOLATION], start[EASING]
    points = np.array([start[POINT], start[RIGHT], end[LEFT], end[POINT]], float)
    if start[INTERPOLATION] == INTERPOLATIONS["BEZIER"] and np.ptp(points[:, 1]) > 1e-7:
        piece = _split(_split(points, pair[1, FRAME])[0], pair[0, FRAME])[1]
        if abs(piece[[0, 3], 1] - pair[:, VALUE]).max() < 1e-3:
            result[0, RIGHT], result[1, LEFT], result[:, TYPES] = piece[1], piece[2], FREE
    return result


def _split(points: Array, frame: float) -> tuple[Array, Array]:
    """A Bezier segment's two parts, by de Casteljau's construction."""
    low, high = 0.0, 1.0
    for _ in range(30):
        t = (low + high) / 2
        thirds = points[:-1] + t * (points[1:] - points[:-1])
        halves = thirds[:-1] + t * (thirds[1:] - thirds[:-1])
        cut = halves[0] + t * (halves[1] - halves[0])
        low, high = (t, high) if cut[0] < frame else (low, t)
    return np.array([points[0], thirds[0], halves[0], cut]), np.array([cut, halves[1], thirds[2], points[3]])
