"""Which way a character may be facing. A facing is three rows: the directions across, forward and up."""

import numpy as np

from ..arrays import Array
from .surface import cell_numbers, size_of

WORLD_UP = np.array([0.0, 0.0, 1.0])
# Of the character's size: how near a vertex's mirror image must come to another vertex.
MIRROR_CELL = 0.004
# An object's own X axis is the way across unless another plane mirrors this much more of the character.
BETTER_MIRROR = 0.15
MOST_SAMPLES = 4000


def unit(vector: Array) -> Array:
    return vector / (np.linalg.norm(vector) or 1.0)


def mirror_plane(points: Array, matrix: Array) -> tuple[Array, float]:
    return mirror_planes(points, matrix)[0]


def mirror_planes(points: Array, matrix: Array) -> list[tuple[Array, float]]:
    """Each direction across with the middle's place along it, likeliest first. A ball has several.

    `matrix` places the character's main object.
    """
    cell, centre = MIRROR_CELL * size_of(points), points.mean(axis=0)
    filled = np.unique(cell_numbers(np.round((points - centre) / cell).astype(np.int64)))
    samples = points[:: len(points) // MOST_SAMPLES + 1]

    def mirrored(across: Array, middle: float) -> float:
        images = samples - 2 * np.outer(samples @ across - middle, across)
        cells = cell_numbers(np.round((images - centre) / cell).astype(np.int64))
        return float(np.mean(filled[np.searchsorted(filled, cells) % len(filled)] == cells))

    directions = [*map(unit, matrix[:3, :3].T), *np.linalg.eigh(np.cov(points.T))[1].T]
    planes = [
        (mirrored(across, float(middle)) + BETTER_MIRROR * (index == 0), across, float(middle))
        for index, across in enumerate(directions)
        for along in [points @ across]
        for middle in (np.median(along), (along.min() + along.max()) / 2, matrix[:3, 3] @ across)
    ]
    planes.sort(key=lambda plane: -plane[0])
    result: list[tuple[Array, float]] = []
    for score, across, middle in planes:
        if score > planes[0][0] - 2 * BETTER_MIRROR and all(abs(across @ other) < 0.99 for other, _ in result):
            result.append((across, middle))
    return result


def ups(across: Array, matrix: Array) -> list[Array]:
    """The ways that may be up, likeliest first: the object's Z or Y, whichever stands upright, then the world's."""
    own = sorted((unit(matrix[:3, 2]), unit(matrix[:3, 1])), key=lambda axis: bool(axis @ WORLD_UP < 0.7))
    result: list[Array] = []
    for axis in (*own, WORLD_UP):
        up = axis - (axis @ across) * across
        if np.linalg.norm(up) > 0.5 and all(abs(unit(up) @ other) < 0.95 for other in result):
            result.append(unit(up))
    return result


def facings(across: Array, matrix: Array) -> list[Array]:
    return [np.array([across, sign * np.cross(across, up), up]) for up in ups(across, matrix) for sign in (1, -1)]
