"""One-Pass decoding: the cheapest path through a graph, for any scorer."""

import numpy as np

from ..arrays import Array
from .graph import Graph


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
        graph, states, split = self._graph, self._states, self._graph.offsets[self._states]
        sources, edge_costs, offsets = graph.sources[:split], graph.costs[:split], graph.offsets[:states]
        members, exit_costs, groups = graph.sources[split:], graph.costs[split:], graph.offsets[states:-1] - split
        totals = np.empty((len(costs), self._totals.shape[1]), np.float32)
        totals[:, :states] = costs[:, graph.columns]
        previous, cheapest = self._latest, np.minimum.reduceat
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
        self._latest = totals[-1] - totals[-1].min()  # or float32 would run out of digits in a long take
        self._totals = np.concatenate([self._totals, totals]) if len(self._totals) else totals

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
        offsets, sources, costs = self._graph.offsets.data, self._graph.sources.data, self._graph.costs.data
        frames, width = self._totals.shape
        totals = self._totals.reshape(-1).data
        node, row = int(ending.argmin()), (frames - 2) * width
        path = [node]
        while row >= 0:
            best, edges = np.inf, range(offsets[node], offsets[node + 1])
            node = sources[edges[0]]
            for edge in edges:
                total = totals[row + sources[edge]] + costs[edge]
                if total < best:
                    best, node = total, sources[edge]
            if node < self._states:
                path.append(node)
                row -= width
        return np.array(path[::-1])


def decode(graph: Graph, costs: Array) -> Array:
    """The state of each frame on the cheapest path."""
    decoder = OnePass(graph)
    decoder.advance(costs)
    return decoder.finish()
