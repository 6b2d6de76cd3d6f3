"""Flicker suppression: strategies for cues that are too short to be seen."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..cues import Cues
from ..visemes import CONTACTS


def absorb(cues: Cues, min_hold: float) -> Cues:
    """Short cues give their time to their neighbours. Lip contacts borrow time instead of vanishing."""
    contact = np.isin(cues.visemes, CONTACTS)
    # The lips must also part between two closures, or the eye counts one.
    between = np.flatnonzero(~contact & (np.cumsum(contact) > 0) & (np.cumsum(contact) < contact.sum()))
    kept = contact | cues.pins | (cues.lengths >= min_hold - 1e-6)
    gaps = np.cumsum(contact)[between]
    for gap in np.setdiff1d(gaps, gaps[kept[between]]):
        rows = between[np.searchsorted(gaps, gap) : np.searchsorted(gaps, gap, side="right")]
        kept[rows[cues.lengths[rows].argmax()]] = True
    if not kept.any():
        kept[cues.lengths.argmax()] = True
    rows = np.flatnonzero(kept)
    starts = np.concatenate([cues.starts[:1], (cues.ends[rows[:-1]] + cues.starts[rows[1:]]) / 2])
    return stretch(replace(cues.select(rows), starts=starts).merged(), min_hold)


def stretch(cues: Cues, min_hold: float) -> Cues:
    """Keep every cue, and lengthen the short ones at their neighbours' cost, as far as sync allows."""
    edges = np.append(cues.starts, cues.duration)
    hold = min(min_hold, (edges[-1] - edges[0]) / len(cues))
    return replace(cues, starts=_spread(edges, hold)[:-1])


# A shape that is further than this from its sound looks worse than one that is too brief.
MAX_SHIFT = 0.06


def _spread(edges: Array, gap: float) -> Array:
    """Edges at least `gap` apart: midway between pushing every crowd forward and pushing it back."""
    ramp = gap * np.arange(len(edges))
    slack = edges - ramp
    even = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    spread = np.clip(even, slack[0], slack[-1]) + ramp
    spread[0], spread[-1] = edges[0], edges[-1]
    limit = max(MAX_SHIFT, gap)
    return np.clip(spread, edges - limit, edges + limit)


FLICKER: dict[str, Callable[[Cues, float], Cues]] = {"absorb": absorb, "stretch": stretch}
