"""One-Pass on many stretches of a block at once, since NumPy takes as long over one frame as over dozens.

In a free loop all paths soon merge, so a stretch that starts from nothing a little early arrives at the true totals,
but for a constant. The caller checks that it has (the rank convergence of Maleki, Musuvathi and Mytkowicz).
"""

from itertools import pairwise

import numpy as np

from ..arrays import Array
from .graph import Graph

LANE, RUN_UP = 80, 40  # frames
LEAST_LANES, MOST_EDGES = 4, 2000  # past these, a frame at a time is as quick


def suits(graph: Graph, frames: int) -> bool:
    edges = np.diff(graph.offsets)
    small = len(edges) == len(graph.columns) and len(edges) * edges.max() <= MOST_EDGES
    return bool(
        small and frames >= RUN_UP + LEAST_LANES * LANE and not graph.start.any() and np.isfinite(graph.costs).all()
    )


def guessed(graph: Graph, costs: Array) -> Array:
    """Lanes by frames by states: totals for each lane, after those of the frame before it. `costs` are by state."""
    count = (len(costs) - RUN_UP) // LANE
    edges = np.minimum(graph.offsets[:-1] + np.arange(np.diff(graph.offsets).max())[:, None], graph.offsets[1:] - 1)
    sources, edge_costs = graph.sources[edges], np.repeat(graph.costs[edges][..., None], count, axis=2)
    rows = np.arange(RUN_UP + LANE)[:, None] + LANE * np.arange(count)
    totals = np.ascontiguousarray(costs[rows].transpose(0, 2, 1))
    for previous, row in pairwise(totals):
        arrivals = previous.take(sources, axis=0)
        arrivals += edge_costs
        row += arrivals.min(axis=0)
    return totals[RUN_UP - 1 :].transpose(2, 0, 1)
