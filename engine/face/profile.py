"""A surface cut from top to bottom and seen from the side. Coordinates are across, forward and up.

Lips are where two points of the profile can both be seen from the front and lie close together, although the way from
one to the other along the skin is long or broken. That holds for a slit, a hole and a mouth bag alike.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .surface import Anchors, edges_of

ACROSS, FORWARD, UP = range(3)
# The way along the skin, over the straight way. Lower, and the folds under a nose or a chin pass for lips.
DETOUR = 4.0
# Of the island's size. Points nearer than this count as touching, so that a deep mouth outranks a tight crease.
TOUCHING = 1e-3
CLEAR_OF_LIPS = 5e-3  # of the island's size: this far above and below, the two lips no longer overlap


class Parting(NamedTuple):
    """Where the lips meet in one profile."""

    upper: Anchors
    lower: Anchors
    middle: Array
    gap: float
    detour: float  # the length of the way along the skin


@dataclass(frozen=True, eq=False)
class Profile:
    edges: Array  # for each node, the edge of the surface that was cut
    shares: Array  # and how far along it
    places: Array
    links: Array  # pairs of nodes

    @staticmethod
    def cut(points: Array, triangles: Array, across: float) -> "Profile":
        beyond = points[:, ACROSS] > across
        sides = beyond[triangles]
        edges = edges_of(triangles[(sides[:, 0] != sides[:, 1]) | (sides[:, 0] != sides[:, 2])])
        edges = np.sort(edges[beyond[edges[:, 0]] != beyond[edges[:, 1]]], axis=1).astype(np.int64)
        _, first, links = np.unique(edges[:, 0] * len(points) + edges[:, 1], return_index=True, return_inverse=True)
        start, end = points[edges[first, 0]], points[edges[first, 1]]
        shares = (across - start[:, ACROSS]) / (end - start)[:, ACROSS]
        return Profile(edges[first], shares, start + shares[:, None] * (end - start), links.reshape(-1, 2))

    def front(self, heights: Array) -> Anchors:
        """What is seen from the front at each height, or the node nearest in height where nothing is."""
        depths, shares = self._crossings(heights)
        best = depths.argmax(axis=1)
        rows = np.arange(len(heights))
        nearest = np.abs(self.places[:, UP] - heights[:, None]).argmin(axis=1)
        seen = np.isfinite(depths[rows, best])
        nodes = np.where(seen[:, None], self.links[best], nearest[:, None])
        return self._between(nodes, np.clip(shares[rows, best], 0, 1))

    def partings(self, size: float, near: Array | None = None, reach: float = np.inf) -> list[Parting]:
        """The places that might be lips, likeliest first, of those within `reach` of `near`."""
        nodes = np.arange(len(self.places))
        if near is not None:
            nodes = nodes[np.linalg.norm((self.places - near)[:, FORWARD:], axis=1) < reach]
        if len(nodes) < 2:
            return []
        heights = self._leaning_heights()
        in_front = self._crossings(heights[nodes])[0].max(axis=1)
        nodes = nodes[in_front <= self.places[nodes, FORWARD] + TOUCHING * size]
        upper, lower = (nodes[side] for side in np.nonzero(heights[nodes, None] > heights[nodes]))
        gaps = np.linalg.norm(self.places[upper] - self.places[lower], axis=1)
        detours = np.minimum(self._ways(upper, lower), size)
        ratios = detours / (gaps + TOUCHING * size)
        middles = (self.places[upper] + self.places[lower]) / 2
        found, left = [], np.flatnonzero(ratios > DETOUR)
        while len(left):
            best = left[ratios[left].argmax()]
            pair = self._uncrossed(np.array([upper[best], lower[best]]), gaps[best] + CLEAR_OF_LIPS * size, size)
            top, bottom = (self._between(np.full((1, 2), node), np.zeros(1)) for node in pair)
            found.append(Parting(top, bottom, middles[best], gaps[best], detours[best]))
            level = middles[best, UP]  # every pair that reaches over these lips has their detour too
            left = left[(heights[upper[left]] < level - gaps[best]) | (heights[lower[left]] > level + gaps[best])]
            left = left[left != best]
        return found

    def _uncrossed(self, pair: Array, clear: float, size: float) -> Array:
        """Shut lips often pass through each other, so the upper is the one that is joined to the skin above."""
        heights = self.places[pair, UP].mean() + np.array([clear, -clear])
        skin = self.links[self._crossings(heights)[0].argmax(axis=1), 0]
        straight, crossed = (np.minimum(self._ways(lips, skin), size).sum() for lips in (pair, pair[::-1]))
        return pair[::-1] if crossed < straight - TOUCHING * size else pair

    def _between(self, nodes: Array, shares: Array) -> Anchors:
        along_edges = np.stack([1 - self.shares[nodes], self.shares[nodes]], axis=2)
        weights = along_edges * np.column_stack([1 - shares, shares])[..., None]
        return Anchors(self.edges[nodes].reshape(-1, 4), weights.reshape(-1, 4))

    def _crossings(self, heights: Array) -> tuple[Array, Array]:
        """Heights by links: how far forward the link is at that height, and how far along itself."""
        start, end = self.places[self.links[:, 0]], self.places[self.links[:, 1]]
        rise = (end - start)[:, UP]
        shares = (heights[:, None] - start[:, UP]) / np.where(rise == 0, 1e-30, rise)
        depths = start[:, FORWARD] + shares * (end - start)[:, FORWARD]
        return np.where((shares >= 0) & (shares <= 1), depths, -np.inf), shares

    def _leaning_heights(self) -> Array:
        """Each node's height, a hair towards its neighbours', which tells apart two lips that touch exactly."""
        heights = self.places[:, UP]
        pulls = heights[self.links[:, ::-1]] - heights[self.links]
        return heights + 1e-3 * np.bincount(self.links.ravel(), pulls.ravel(), len(heights))

    def _ways(self, first: Array, second: Array) -> Array:
        """The distance along the profile between pairs of nodes; infinite where it is broken."""
        chains, along, loops = self._chains
        direct = np.abs(along[first] - along[second])
        return np.where(chains[first] == chains[second], np.minimum(direct, loops[first] - direct), np.inf)

    @cached_property
    def _chains(self) -> tuple[Array, Array, Array]:
        """For each node: its chain, how far along that it is, and the chain's length if it is a loop."""
        neighbours: list[set[int]] = [set() for _ in self.places]
        for one, other in self.links.tolist():
            neighbours[one].add(other)
            neighbours[other].add(one)
        chains, along, loops = np.full(len(neighbours), -1), np.zeros(len(neighbours)), np.zeros(len(neighbours))
        unvisited = set(range(len(neighbours)))
        for start in sorted(unvisited, key=lambda node: len(neighbours[node])):  # loose ends first
            if start not in unvisited:
                continue
            chain, onward = [], {start}
            while onward:
                chain.append(min(onward))
                unvisited.remove(chain[-1])
                onward = neighbours[chain[-1]] & unvisited
            steps = np.linalg.norm(self.places[chain] - self.places[np.roll(chain, 1)], axis=1)
            chains[chain], along[chain] = start, np.cumsum(steps)
            loops[chain] = steps.sum() if start in neighbours[chain[-1]] else np.inf
        return chains, along, loops
