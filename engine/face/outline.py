"""A mouth that has been found: its place, its size and the line of its lips."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .profile import ACROSS, FORWARD, UP


@dataclass(frozen=True, eq=False)
class Outline:
    """Its own space has the origin between the lips, the axes across, forward and up, and its width as the unit."""

    origin: Array
    facing: Array
    width: float
    line: Array  # points midway between the lips, in its own space, from corner to corner
    gaps: Array  # how far apart the lips are at each of them, at rest
    chin: float  # how far below the lips the chin ends
    head: float = 1.0  # how much larger the head is, for its mouth, than a person's

    def local(self, points: Array) -> Array:
        return self.local_offsets(points - self.origin)

    def local_offsets(self, offsets: Array) -> Array:
        return offsets @ self.facing.T / self.width

    def world_offsets(self, offsets: Array) -> Array:
        return offsets @ self.facing * self.width

    def from_line(self, places: Array) -> tuple[Array, Array]:
        """How far places in its own space are in front of the lips' line, and how far above it."""
        forward, up = (np.interp(places[:, ACROSS], self.line[:, ACROSS], self.line[:, axis]) for axis in (FORWARD, UP))
        return places[:, FORWARD] - forward, places[:, UP] - up

    def from_lips(self, places: Array) -> Array:
        """How far places are above the upper lip's edge, or below the lower's."""
        return np.maximum(np.abs(self.from_line(places)[1]) - self.gap_at(places[:, ACROSS]) / 2, 0)

    def gap_at(self, across: Array) -> Array:
        return np.interp(across, self.line[:, ACROSS], self.gaps)

    @property
    def curvature(self) -> float:
        """The lips lie about `curvature * across ** 2` behind their middle, as they wrap around the teeth."""
        squares = self.line[:, ACROSS] ** 2
        return max(-float(squares @ self.line[:, FORWARD] / (squares @ squares)), 0.0)
