"""Cues on whole frames, each held long enough to be seen."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, runs
from ..cues import Cues
from ..recognition.graph import Chain, GraphBuilder
from ..recognition.one_pass import decode
from ..visemes import CONTACTS, PP, TONGUE, VOWELS

# What a frame of each kind of sound is worth to the eye, against 1 for the rest.
VOWEL_WORTH, TONGUE_WORTH = 1.4, 0.6
# And what it is worth to show at all: a closure, lip on teeth, and the parting between two of the same.
CLOSURE_WORTH, LIP_TEETH_WORTH, PARTING_WORTH = 40.0, 20.0, 6.0
CHANGE_COST = 0.01  # so that a tie goes to the calmer mouth


def on_frames(cues: Cues, fps: float, *, hold: int = 2) -> Cues:
    """The run of shapes, each at least `hold` frames long, that keeps most of what the eye looks for.

    Sampling the cues at each frame would drop whatever falls between two. This is a search instead, by the
    same One-Pass as recognition, with each shape a chain of `hold` states.
    """
    count = max(1, int(cues.duration * fps + 1e-6))
    used, shapes = np.unique(cues.shapes, return_inverse=True)
    visemes, edges = cues.visemes, np.append(cues.starts, cues.duration) * fps
    rate = np.select([np.isin(visemes, VOWELS), np.isin(visemes, TONGUE)], [VOWEL_WORTH, TONGUE_WORTH], 1.0)
    worth = np.zeros((count, len(used)))
    for shape in range(len(used)):
        so_far = np.concatenate([[0], np.cumsum(np.diff(edges) * rate * (shapes == shape))])
        worth[:, shape] = np.diff(np.interp(np.arange(count + 1), edges, so_far))
    _add_events(worth, (edges[:-1] + edges[1:]) / 2, shapes, _event_worth(cues))

    builder = GraphBuilder()
    pieces = [
        builder.add(Chain("", (shape,) * min(hold, count), (shape,) * min(hold, count))) for shape in range(len(used))
    ]
    builder.link_all(pieces, pieces, CHANGE_COST)
    graph = builder.build(pieces, pieces)
    shown = graph.columns[decode(graph, worth.max(axis=1, keepdims=True) - worth)]
    starts, ends = runs(shown)
    nearest = cues.select(cues.at((starts + ends) / 2 / fps))
    return replace(nearest, starts=starts / fps, shapes=used[shown[starts]])


def _event_worth(cues: Cues) -> Array:
    visemes = cues.visemes
    contact = np.isin(visemes, CONTACTS) & (cues.shapes != 0)
    worth = np.where(visemes == PP, CLOSURE_WORTH, LIP_TEETH_WORTH) * contact
    rows, lengths = np.flatnonzero(contact), cues.lengths
    for before, after in zip(rows[:-1].tolist(), rows[1:].tolist(), strict=True):
        if after > before + 1 and visemes[before] == visemes[after]:
            worth[before + 1 + lengths[before + 1 : after].argmax()] = PARTING_WORTH
    return worth


def _add_events(worth: Array, middles: Array, shapes: Array, values: Array) -> None:
    """Each event claims the frame at its middle, or the one beside it if a weightier event has that."""
    taken: dict[int, int] = {}
    for row in np.argsort(-values, kind="stable")[: np.count_nonzero(values)].tolist():
        frame = min(int(middles[row]), len(worth) - 1)
        if taken.get(frame, shapes[row]) != shapes[row]:
            frame = min(max(frame + (1 if row > 0 and taken[frame] == shapes[row - 1] else -1), 0), len(worth) - 1)
        taken.setdefault(frame, shapes[row])
        worth[frame, shapes[row]] += values[row]
