"""Chains of states, and which may follow which."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Chain:
    """A template, a phone or a viseme: states that are passed from left to right."""

    name: str
    columns: tuple[int, ...]  # where each state finds its cost in the scorer's output
    visemes: tuple[int, ...]  # what each state looks like
    stay: tuple[float, ...] = ()  # the cost of remaining in each state; free if empty
    leave: tuple[float, ...] = ()  # the cost of moving on from each state; free if empty
    skip: float | None = None  # the cost of jumping over a state, which lets a template be spoken faster

    def part(self, first: int, end: int, viseme: int) -> "Chain":
        """Some of its states, showing another shape."""
        own = slice(first, end)
        return Chain(self.name, self.columns[own], (viseme,) * (end - first), self.stay[own], self.leave[own])


@dataclass(frozen=True)
class Graph:
    """States, then junctions, and the edges into each: those of node n are `offsets[n]` to `offsets[n + 1]`.

    A state takes one frame. A junction takes none: it gathers many states' exits into one.
    """

    columns: Array
    visemes: Array
    tags: Array  # the builder's own mark on each state, such as the number of a word
    start: Array  # the cost of beginning in each state
    final: Array  # the cost of ending in each state
    offsets: Array
    sources: Array
    costs: Array

    @cached_property
    def ways_into(self) -> list[list[tuple[int, float]]]:
        """Each node's sources and costs as plain numbers, which a loop reads several times faster."""
        edges = list(zip(self.sources.tolist(), self.costs.tolist(), strict=True))
        return [edges[first:last] for first, last in pairwise(self.offsets.tolist())]


@dataclass(frozen=True)
class Piece:
    """A chain's place in a graph: its first state, and the states that it is left from with their costs."""

    entry: int
    exits: tuple[tuple[int, float], ...]


@dataclass
class GraphBuilder:
    _states: list[tuple[int, int, int]] = field(default_factory=list)
    _edges: list[tuple[int, int, float]] = field(default_factory=list)  # (to, from, cost)
    _junctions: int = 0  # numbered from -1 down, until the states are all known

    def add(self, chain: Chain, *, tag: int = -1, limits: tuple[int, int] | None = None) -> Piece:
        """Add a chain. With `limits` it lasts between that many frames, as in level building."""
        if limits:
            return self._add_unrolled(chain, tag, *limits)
        first, free = len(self._states), (0.0,) * len(chain.columns)
        leave = chain.leave or free
        for index, stay in enumerate(chain.stay or free):
            state = first + index
            self._states.append((chain.columns[index], chain.visemes[index], tag))
            self._edges.append((state, state, stay))
            if index > 0:
                self._edges.append((state, state - 1, leave[index - 1]))
            if index > 1 and chain.skip is not None:
                self._edges.append((state, state - 2, chain.skip))
        return Piece(first, ((len(self._states) - 1, leave[-1]),))

    def _add_unrolled(self, chain: Chain, tag: int, shortest: int, longest: int) -> Piece:
        """One state for each frame that the chain may last, shared out evenly among its own states."""
        count = len(chain.columns)
        kept = [round(place) for place in np.linspace(0, count - 1, min(count, longest))]
        entry = len(self._states)
        exits: list[int] = []
        for place, index in enumerate(kept):
            most = (longest + place) // len(kept)
            least = max(1, (shortest + place) // len(kept))
            copies = range(len(self._states), len(self._states) + most)
            self._states += [(chain.columns[index], chain.visemes[index], tag)] * most
            self._edges += [(copies[0], source, 0.0) for source in exits]
            self._edges += [(later, earlier, 0.0) for earlier, later in pairwise(copies)]
            exits = list(copies[least - 1 :])
        self._edges.append((entry, entry, np.inf))  # every state needs an edge
        return Piece(entry, tuple((state, 0.0) for state in exits))

    def gather(self, pieces: Sequence[Piece]) -> Piece:
        """One exit for all of `pieces`, so that linking many to many takes their sum in edges, not their product."""
        exits = tuple(way for piece in pieces for way in piece.exits)
        if len(exits) == 1:
            return pieces[0]
        self._junctions += 1
        self._edges += [(-self._junctions, state, cost) for state, cost in exits]
        return Piece(pieces[0].entry, ((-self._junctions, 0.0),))

    def link(self, before: Piece, after: Piece, cost: float = 0.0) -> None:
        self._edges += [(after.entry, state, cost + leave) for state, leave in before.exits]

    def link_all(self, before: Iterable[Piece], after: Sequence[Piece], cost: float = 0.0) -> None:
        for earlier in before:
            for later in after:
                self.link(earlier, later, cost)

    def build(self, first: Iterable[Piece] | None = None, last: Iterable[Piece] | None = None) -> Graph:
        """A graph whose paths begin in one of `first` and end in one of `last`; by default, in any state."""
        columns, visemes, tags = np.array(self._states).T
        edges = np.array(self._edges)
        edges[:, :2] = np.where(edges[:, :2] < 0, len(columns) - 1 - edges[:, :2], edges[:, :2])
        edges = edges[np.argsort(edges[:, 0], kind="stable")]
        start = np.full(len(columns), 0 if first is None else np.inf, np.float32)
        final = np.full(len(columns), 0 if last is None else np.inf, np.float32)
        start[[piece.entry for piece in first or ()]] = 0
        final[[state for piece in last or () for state, _ in piece.exits]] = 0
        offsets = np.searchsorted(edges[:, 0], np.arange(len(columns) + self._junctions + 1))
        sources, costs = edges[:, 1].astype(np.intp), edges[:, 2].astype(np.float32)
        return Graph(columns, visemes, tags, start, final, offsets, sources, costs)
