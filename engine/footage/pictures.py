"""Footage as timed pictures, whoever decodes it, and square views of those."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import AlsacError

LONGEST_SIDE = 960  # pixels that a picture is brought down to; a face of a tenth of that can still be read
CLOSEST = 0.03  # seconds between two pictures; faster footage is thinned


class NoPictureError(AlsacError):
    """The file may still hold sound."""


class Picture(NamedTuple):
    time: float
    pixels: Array  # rows from the top, by columns, by red, green and blue from 0 to 255


Pictures = Generator[Picture, None, None]


@dataclass(frozen=True)
class Footage:
    name: str
    size: tuple[int, int]
    duration: float
    pictures: Callable[[float, float], Pictures]  # between two times, at their `reduced` size

    def __post_init__(self) -> None:
        if max(self.size) > limits.PICTURE_SIDE:
            raise AlsacError(f"the picture is larger than the limit of {limits.PICTURE_SIDE} pixels", file=self.name)
        if self.duration > limits.FOOTAGE:
            hours = limits.FOOTAGE / 3600
            raise AlsacError(f"the footage is longer than the limit of {hours:.0f} hours", file=self.name)

    @property
    def title(self) -> str:
        return Path(self.name).name


def reduced(width: float, height: float) -> tuple[int, int]:
    scale = min(1.0, LONGEST_SIDE / max(width, height))
    return max(1, round(width * scale)), max(1, round(height * scale))


class View(NamedTuple):
    """A square in a picture: its middle and side in pixels, and the angle of its top edge."""

    x: float
    y: float
    side: float
    angle: float = 0.0

    def places(self, shares: Array) -> Array:
        """From the view's own coordinates, which run from 0 to 1, to the picture's."""
        return (shares - 0.5) @ (self.side * turn(self.angle)) + (self.x, self.y)

    def seen(self, pixels: Array, count: int) -> Array:
        steps = (np.arange(count, dtype=np.float32) + 0.5) / count - 0.5
        (right, down), middle = (self.side * turn(self.angle)).astype(np.float32), (self.x - 0.5, self.y - 0.5)
        x, y = (steps * right[axis] + (steps * down[axis] + middle[axis])[:, None] for axis in (0, 1))
        return sampled(pixels, x, y)

    def overlaps(self, other: "View") -> bool:
        return math.hypot(self.x - other.x, self.y - other.y) < 0.3 * max(self.side, other.side)


def turn(angle: float) -> Array:
    """Rows are the turned axes."""
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])


def sampled(image: Array, x: Array, y: Array) -> Array:
    """Between pixels, by linear interpolation. Outside the image it is black."""
    height, width, channels = image.shape
    inside = (x >= 0) & (x <= width - 1) & (y >= 0) & (y <= height - 1)
    left, top = np.floor(x), np.floor(y)
    across, down, first = x - left, y - top, top.astype(np.intp) * width + left.astype(np.intp)
    result = np.zeros((channels, *x.shape), np.float32)
    for rows, share in ((first, (1 - down) * inside), (first + width, down * inside)):
        for corner, weight in ((rows, share * (1 - across)), (rows + 1, share * across)):
            result += np.moveaxis(image.reshape(-1, channels).take(corner, axis=0, mode="clip"), -1, 0) * weight
    return np.ascontiguousarray(np.moveaxis(result, 0, -1))
