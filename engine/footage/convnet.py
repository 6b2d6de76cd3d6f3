"""The few operations that MediaPipe's face models are made of. An image is rows by columns by channels."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..arrays import Array, product
from ..files import PRESETS
from .pictures import sampled, turn

MODELS = PRESETS / "faces"


@dataclass(frozen=True, eq=False)
class Convnet:
    """Values are known by number, and the picture is 0."""

    steps: list[tuple[str, list[int], int, dict[str, Any]]]  # an operation, its inputs, its output and its options
    constants: dict[int, Array]
    outputs: list[int]

    def values(self, image: Array) -> dict[int, Array]:
        values = {0: image, **self.constants}
        for name, inputs, output, options in self.steps:
            values[output] = OPERATIONS[name](*(values[each] for each in inputs), **options)
        return values

    def __call__(self, image: Array) -> list[Array]:
        values = self.values(image)
        return [values[each] for each in self.outputs]


@cache
def bundled(name: str) -> Convnet:
    """NumPy is slow to broadcast over a few channels, so what has a number for each is repeated for a whole row."""
    with np.load(MODELS / f"{name}.npz") as file:
        graph = json.loads(file["graph"].tobytes())
        constants = {int(key): np.tile(file[key].astype(np.float32), count) for key, count in graph["repeats"].items()}
    return Convnet(graph["steps"], constants, graph["outputs"])


def _rows(x: Array) -> Array:
    return x.reshape(len(x), -1)


def _windows(x: Array, size: int, stride: int, padding: list[int]) -> Array:
    """By the kernel's row and column, then as an image."""
    before, after = padding
    if before + after:
        padded = np.zeros((len(x) + before + after, len(x) + before + after, x.shape[2]), np.float32)
        padded[before : before + len(x), before : before + len(x)] = x
        x = padded
    count, (down, across, deep) = (len(x) - size) // stride + 1, x.strides
    return as_strided(x, (size, size, count, count, x.shape[2]), (down, across, stride * down, stride * across, deep))


def _convolve(x: Array, kernel: Array, bias: Array, *, stride: int, padding: list[int]) -> Array:
    patches = _windows(x, len(kernel), stride, padding).transpose(2, 3, 0, 1, 4) if len(kernel) > 1 else x
    count, channels = len(patches), kernel.shape[-1]
    result = product(patches.reshape(count * count, -1), kernel.reshape(-1, channels)).reshape(count, -1)
    result += bias
    return result.reshape(count, count, channels)


def _depthwise(x: Array, kernel: Array, bias: Array, *, stride: int, padding: list[int]) -> Array:
    windows = _windows(x, len(kernel), stride, padding)
    result: Array = np.einsum("ijrc,ijc->rc", windows.reshape(*windows.shape[:3], -1), kernel)
    result += bias
    return result.reshape(windows.shape[2:])


def _prelu(x: Array, slopes: Array) -> Array:
    result = np.minimum(_rows(x), 0)
    result *= slopes - 1
    result += _rows(x)
    return result.reshape(x.shape)


def _pool(x: Array) -> Array:
    rows = np.maximum(x[::2], x[1::2])
    return np.asarray(np.maximum(rows[:, ::2], rows[:, 1::2]))


def _deepen(x: Array, *, channels: int) -> Array:
    return np.concatenate([x, np.zeros((*x.shape[:2], channels), np.float32)], axis=2)


def _frame(points: Array, *, subset: list[int], ends: list[int], scale: float, size: int) -> Array:
    """The affine map from a square of `size` pixels to the box around some points, level with two of them."""
    across, down = (points[ends[1]] - points[ends[0]])[:2]
    axes = turn(math.atan2(down, across))
    level = points[subset, :2] @ axes.T
    steps, middle = axes.T * np.ptp(level, axis=0) * scale / size, (level.min(axis=0) + level.max(axis=0)) / 2 @ axes
    matrix = np.eye(4, dtype=np.float32)
    matrix[:2, :2], matrix[:2, 3] = steps, middle - steps.sum(axis=1) * size / 2
    return matrix


def _place(points: Array, matrix: Array) -> Array:
    return points @ matrix[:2, :2].T + matrix[:2, 3]


def _sample(x: Array, matrix: Array, *, size: int) -> Array:
    places = _place(np.indices((size, size), np.float32)[::-1].transpose(1, 2, 0), matrix)
    return sampled(x, places[..., 0], places[..., 1])


OPERATIONS: dict[str, Callable[..., Array]] = {
    "convolve": _convolve,
    "depthwise": _depthwise,
    "prelu": _prelu,
    "relu": lambda x: np.maximum(x, 0),
    "add": np.add,
    "multiply": np.multiply,
    "pool": _pool,
    "deepen": _deepen,
    "reshape": lambda x, shape: x.reshape(shape),
    "join": lambda *parts: np.concatenate(parts),
    "frame": _frame,
    "sample": _sample,
    "place": _place,
}
