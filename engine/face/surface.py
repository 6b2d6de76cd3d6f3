"""A character as triangles: which of them hang together, and how far apart two points are along them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array

# Of the character's size. Vertices nearer than this are copies that an exporter made along a seam.
SAME_PLACE = 1e-6


class Anchors(NamedTuple):
    """Points that ride on a surface, each a blend of four vertices."""

    vertices: Array
    weights: Array

    def on(self, points: Array) -> Array:
        return np.einsum("ij,ijk->ik", self.weights, points[self.vertices])

    @staticmethod
    def joined(parts: "list[Anchors]") -> "Anchors":
        return Anchors(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    @staticmethod
    def at(vertices: Array) -> "Anchors":
        return Anchors(np.repeat(vertices[:, None], 4, axis=1), np.full((len(vertices), 4), 0.25))


class Shift(NamedTuple):
    """What a control does to a surface: the vertices that it moves, and by how much."""

    vertices: Array
    offsets: Array

    @staticmethod
    def between(rest: Array, moved: Array, least: float) -> "Shift":
        offsets = moved - rest
        vertices = np.flatnonzero(np.einsum("ij,ij->i", offsets, offsets) > least**2)
        return Shift(vertices, offsets[vertices].astype(np.float32))

    def of(self, anchors: Anchors) -> Array:
        if not len(self.vertices):
            return np.zeros((len(anchors.vertices), 3))
        rows = np.minimum(np.searchsorted(self.vertices, anchors.vertices), len(self.vertices) - 1)
        return Anchors(rows, anchors.weights * (self.vertices[rows] == anchors.vertices)).on(self.offsets)


@dataclass(frozen=True, eq=False)
class Surface:
    points: Array
    triangles: Array  # of the vertices that stand for their copies
    originals: Array  # for each vertex, the one that stands for it
    islands: Array  # for each vertex, a number that it shares with all that it is joined to

    @staticmethod
    def welded(points: Array, triangles: Array, shifts: "tuple[Shift, ...]" = ()) -> "Surface":
        """Pieces are joined where they meet and move as one. A piece is not joined to itself: those may be lips."""
        pieces = _islands(len(points), edges_of(triangles))
        moved = points.copy()
        for shift in shifts:
            moved[shift.vertices] += np.abs(shift.offsets)
        places = np.round(moved / (SAME_PLACE * size_of(points))).astype(np.int64)
        _, first, place = np.unique(cell_numbers(places), return_index=True, return_inverse=True)
        between_pieces = np.bincount(place, pieces != pieces[first[place]]) > 0
        originals = np.where(between_pieces[place], first[place], np.arange(len(points)))
        islands = _islands(len(points), np.column_stack([pieces, pieces[originals]]))[pieces]
        return Surface(points, originals[triangles], originals, islands)

    def island(self, number: int) -> Array:
        """The triangles of one island."""
        return self.triangles[self.islands[self.triangles[:, 0]] == number]


def size_of(points: Array) -> float:
    """About the longest way across, however the points are turned."""
    return 2 * float(np.linalg.norm(points - points.mean(axis=0), axis=1).max()) or 1.0


def cell_numbers(cells: Array) -> Array:
    """One number for each row of three whole numbers. Rows less than a million cells apart never share one."""
    return (cells[:, 0] << 42) + (cells[:, 1] << 21) + cells[:, 2]


def edges_of(triangles: Array) -> Array:
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def _islands(count: int, edges: Array) -> Array:
    """Each vertex's lowest relative: trees are hooked together along the edges and flattened, until none is left."""
    roots = np.arange(count)
    first, second = edges.T
    while (apart := first != second).any():
        first, second = first[apart], second[apart]
        roots[np.maximum(first, second)] = np.minimum(first, second)
        while ((above := roots[roots]) != roots).any():
            roots = above
        first, second = roots[first], roots[second]
    return roots


def distances_along(points: Array, triangles: Array, sources: Anchors, limit: float) -> Array:
    """How far each vertex is from the nearest source by way of edges, up to `limit`."""
    edges = edges_of(triangles)
    start, end = np.concatenate([edges, edges[:, ::-1]]).T
    lengths = np.linalg.norm(points[start] - points[end], axis=1)
    result = np.full(len(points), limit)
    np.minimum.at(
        result, sources.vertices, np.linalg.norm(points[sources.vertices] - sources.on(points)[:, None], axis=2)
    )
    while (shorter := (through := result[start] + lengths) < result[end]).any():
        np.minimum.at(result, end[shorter], through[shorter])
    return result


def nearest_on(points: Array, triangles: Array, place: Array) -> Anchors:
    """The point of the surface that is nearest to `place`, or close to it."""
    corners = points[triangles]
    opposite = np.roll(corners, -1, axis=1) - place, np.roll(corners, -2, axis=1) - place
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    weights = np.maximum(np.einsum("ijk,ik->ij", np.cross(*opposite), normals), 1e-30)
    weights /= weights.sum(axis=1, keepdims=True)
    best = np.linalg.norm(np.einsum("ij,ijk->ik", weights, corners) - place, axis=1).argmin()
    return Anchors(triangles[best, [0, 1, 2, 2]][None], np.append(weights[best], 0)[None])
