"""Small array helpers that several stages share."""

import re
import time
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@cache
def has_fast_blas() -> bool:
    """Some builds of Blender have a NumPy without a tuned BLAS, and there `einsum` multiplies several times faster."""
    libraries = getattr(np.__config__, "CONFIG", {}).get("Build Dependencies", {})
    if re.search("openblas|accelerate|mkl", libraries.get("blas", {}).get("name", "")):
        return True
    a, b = np.ones((32, 256), np.float32), np.ones((256, 128), np.float32)
    times: list[list[float]] = [[], []]
    for _ in range(3):
        for own, multiply in zip(times, (lambda: a @ b, lambda: np.einsum("ij,jk->ik", a, b)), strict=True):
            start = time.perf_counter()
            multiply()
            own.append(time.perf_counter() - start)
        if min(times[0]) < min(times[1]):
            return True
    return False


def keep_freed_memory() -> None:
    """Once glibc has seen a block this large freed, it stops handing smaller ones back, only to fault them in again."""
    np.empty(16 << 20, np.uint8)


def product(a: Array, b: Array) -> Array:
    """The product of two large matrices, by the fastest way that this NumPy has."""
    if has_fast_blas():
        return a @ b
    if len(a) > b.shape[1]:  # einsum is quickest when its innermost loop is the longest
        return np.ascontiguousarray(product(b.T, a.T).T)
    return np.einsum("ji,jk->ik", np.ascontiguousarray(a.T), np.ascontiguousarray(b))


def runs(values: Array) -> tuple[Array, Array]:
    """Where each run of equal values starts, and where it ends (exclusive)."""
    if not len(values):
        return np.zeros(0, int), np.zeros(0, int)
    edges = np.flatnonzero(values[1:] != values[:-1]) + 1
    return np.concatenate([[0], edges]), np.concatenate([edges, [len(values)]])


def moving_sum(values: Array, reach: int) -> Array:
    """The sum of the rows within `reach` of each row. Rows past the ends count as zero."""
    count = len(values)
    total = np.zeros((count + 2 * reach + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=np.float64, out=total[reach + 1 : reach + 1 + count])
    total[reach + 1 + count :] = total[reach + count]
    return total[2 * reach + 1 :] - total[:count]


def moving_max(values: Array, reach: int) -> Array:
    """The largest value within `reach` of each value, by doubling the covered width."""
    width, covered = 2 * reach + 1, 1
    edge = np.full(reach, -np.inf)
    result = np.concatenate([edge, values, edge])
    while covered < width:
        shift = min(covered, width - covered)
        result = np.maximum(result[shift:], result[:-shift])
        covered += shift
    return result


def softmax(logits: Array) -> Array:
    """Probabilities along the last axis."""
    result: Array = np.exp(logits - logits.max(axis=-1, keepdims=True))
    result /= result.sum(axis=-1, keepdims=True)
    return result


def taps(x: Array, dilation: int, *, stride: int = 1) -> Array:
    """Every `stride`th row between those `dilation` before and after it, and then a 1 for the bias."""
    own, before, after = x[::stride], x[-dilation % stride :: stride], x[dilation::stride]
    (count, width), late = own.shape, min(-(-dilation // stride), len(own))
    wide = np.empty((count, 3 * width + 1), x.dtype)
    wide[:late, :width], wide[late:, :width] = 0, before[: count - late]
    wide[: len(after), 2 * width : -1], wide[len(after) :, 2 * width : -1] = after, 0
    wide[:, width : 2 * width], wide[:, -1] = own, 1
    return wide


def inverse_size(x: Array) -> Array:
    """One over each row's root mean square: layer norm, where the weights keep the mean at zero."""
    return np.asarray(1 / np.sqrt((x[:, None, :] @ x[:, :, None])[:, 0] / x.shape[1] + 1e-5), x.dtype)
