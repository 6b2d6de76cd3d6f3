"""One-Pass decoding: the cheapest path through a graph, for any scorer."""

import numpy as np

from ..arrays import Array
from . import lanes
from .graph import Graph

MERGED = 2e-3  # totals that differ from others by a constant, to within this, lead to the same choices


class OnePass:
    """Takes costs a block at a time, and keeps only the frames whose states are not settled yet."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._states = graph, len(graph.columns)
        self._totals = np.zeros((0, len(graph.offsets) - 1), np.float32)  # the cheapest way into each node
        self._latest: Array | None = None

    def advance(self, costs: Array) -> None:
        """Extend every path by the frames of `costs`, which has a column for each of the graph's `columns`."""
        if not len(costs):
            return
        totals = np.empty((len(costs), self._totals.shape[1]), np.float32)
        totals[:, : self._states] = costs[:, self._graph.columns]
        guesses = lanes.guessed(self._graph, totals) if lanes.suits(self._graph, len(costs)) else ()
        self._extend(totals[: (done := lanes.RUN_UP)], self._latest)
        for guess in guesses:
            if np.ptp(guess[0] - totals[done - 1]) < MERGED:
                totals[done : done + lanes.LANE] = guess[1:]
            else:
                self._extend(totals[done : done + lanes.LANE], totals[done - 1])
            done += lanes.LANE
        if done < len(totals):
            self._extend(totals[done:], totals[done - 1])
        self._latest = totals[-1] - totals[-1].min()  # or float32 would run out of digits in a long take
        self._totals = np.concatenate([self._totals, totals]) if len(self._totals) else totals

    def _extend(self, totals: Array, previous: Array | None) -> None:
        """Turn each frame's own costs into totals, in place."""
        graph, states, split = self._graph, self._states, self._graph.offsets[self._states]
        sources, edge_costs, offsets = graph.sources[:split], graph.costs[:split], graph.offsets[:states]
        members, exit_costs, groups = graph.sources[split:], graph.costs[split:], graph.offsets[states:-1] - split
        cheapest = np.minimum.reduceat
        for row, own in zip(totals, totals[:, :states], strict=True):
            if previous is None:
                own += graph.start
            else:
                arrivals = previous[sources]
                arrivals += edge_costs
                own += cheapest(arrivals, offsets)
            if len(groups):
                row[states:] = cheapest(row[members] + exit_costs, groups)
            previous = row

    def settle(self, keep: int) -> Array:
        """The states of all waiting frames but the last `keep`, along the path that is cheapest so far."""
        count = len(self._totals) - keep
        if count <= 0:
            return np.zeros(0, int)
        path = self._trace(self._totals[-1, : self._states])
        self._totals = self._totals[count:].copy()
        return path[:count]

    def finish(self) -> Array:
        """The states of all waiting frames, along the cheapest path that the graph allows to end here."""
        if not len(self._totals):
            return np.zeros(0, int)
        totals = self._totals[-1, : self._states]
        ending = totals + self._graph.final
        path = self._trace(ending if np.isfinite(ending).any() else totals)
        self._totals = self._totals[:0]
        return path

    def _trace(self, ending: Array) -> Array:
        """Walk back from the cheapest ending. Choosing again on this one path is faster than storing every choice."""
        frames, width = self._totals.shape
        totals = self._totals.reshape(-1).data
        node, row = int(ending.argmin()), (frames - 2) * width
        path = [node]
        while row >= 0:
            best, ways = np.inf, self._graph.ways_into[node]
            node = ways[0][0]
            for source, cost in ways:
                if (total := totals[row + source] + cost) < best:
                    best, node = total, source
            if node < self._states:
                path.append(node)
                row -= width
        return np.array(path[::-1])


def decode(graph: Graph, costs: Array) -> Array:
    """The state of each frame on the cheapest path."""
    decoder = OnePass(graph)
    decoder.advance(costs)
    return decoder.finish()
