"""Telling the keys that we wrote from an animator's, whatever has been done to them since."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .rows import FRAME, INTERPOLATION, INTERPOLATIONS, KINDS, LEFT_Y, NEAR, RIGHT_Y, VALUE, Span, among, same, within

NOBODY = -1
# What speaks for a key being one that we wrote: it looks the same, or it is on the same frame.
SAME_LOOK, SAME_FRAME = 2.0, 1.5
SEARCH = 4  # moved keys are sought among this many times their number, each side
ON_CURVE = 1e-3  # a key this near to our curve only samples it


@dataclass(frozen=True)
class Authorship:
    owners: Array  # for each key, the number of the run that it belongs to
    theirs: Array  # for each key, whether the animator moved it in time or added it
    edited: frozenset[int]  # runs
    shifts: dict[int, float]  # for each run that was moved as a whole, by how many frames


def authorship(rows: Array, runs: Sequence[Array], spans: Sequence[Span]) -> Authorship:
    """A run is the keys that were written within one span. It has all that are there now, and any moved out of it."""
    owners, theirs, edited = np.full(len(rows), NOBODY), np.zeros(len(rows), bool), []
    claimed = np.zeros(len(rows), bool)
    for number, (written, span) in enumerate(zip(runs, spans, strict=True)):
        inside = within(rows, span)
        owners[inside] = number
        claimed[inside] = among(rows[inside], written)
        if not same(rows[inside], written):
            edited.append(number)
            theirs[inside] = ~_on_curve(rows[inside], written)
    shifts = {}
    for number in edited:
        written, inside = runs[number], within(rows, spans[number])
        near = np.flatnonzero(~claimed | (owners == number))
        low, high = np.searchsorted(near, [inside.start, inside.stop])
        near = near[max(low - SEARCH * len(written), 0) : high + SEARCH * len(written)]
        ours, found = _paired(written, rows[near])
        moves = rows[near[found], FRAME] - written[ours, FRAME]
        if len(ours) == len(written) and np.ptp(moves) < 2 * NEAR < abs(moves[0]):
            shifts[number], owners[owners == number] = float(moves[0]), NOBODY  # what is in its old place came there
        owners[near[found]], claimed[near[found]], theirs[near[found]] = number, True, abs(moves) > NEAR
    return Authorship(owners, theirs, frozenset(edited), shifts)


def _paired(written: Array, rows: Array) -> tuple[Array, Array]:
    """Which written key has become which of `rows`: the best alignment of the two sequences.

    Frames alone would not tell, since a key that was moved often lands where another one was.
    """
    best = np.zeros((len(written) + 1, len(rows) + 1), np.float32)
    for index, key in enumerate(written):
        looks = (abs(rows[:, VALUE] - key[VALUE]) < 1e-6) & (rows[:, KINDS] == key[KINDS]).all(axis=1)
        gain = SAME_LOOK * looks + SAME_FRAME * (abs(rows[:, FRAME] - key[FRAME]) <= NEAR)
        best[index + 1, 1:] = np.maximum.accumulate(np.maximum(best[index, 1:], best[index, :-1] + gain))
    pairs, column = [], len(rows)
    for index in range(len(written), 0, -1):
        if best[index, column] > best[index - 1, column]:
            column = int(np.searchsorted(best[index], best[index, column])) - 1
            pairs.append((index - 1, column))
    ours, found = np.array(pairs, int).reshape(-1, 2).T
    return ours, found


def _on_curve(rows: Array, written: Array) -> Array:
    """Our handles lie at thirds, so between two of our keys the value is a cubic in time."""
    if len(written) < 2:
        return np.zeros(len(rows), bool)
    index = np.clip(np.searchsorted(written[:, FRAME], rows[:, FRAME], side="right") - 1, 0, len(written) - 2)
    before, after = written[index], written[index + 1]
    t = (rows[:, FRAME] - before[:, FRAME]) / (after[:, FRAME] - before[:, FRAME])
    start, end, kind = before[:, VALUE], after[:, VALUE], before[:, INTERPOLATION]
    cubic = (1 - t) ** 3 * start + 3 * t * (1 - t) * ((1 - t) * before[:, RIGHT_Y] + t * after[:, LEFT_Y]) + t**3 * end
    kinds = [kind == INTERPOLATIONS["BEZIER"], kind == INTERPOLATIONS["LINEAR"]]
    return np.asarray(abs(np.select(kinds, [cubic, start + t * (end - start)], start) - rows[:, VALUE]) < ON_CURVE)
