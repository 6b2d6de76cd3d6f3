"""Dynamic time warping between two sequences of feature vectors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array

Jumps = tuple[tuple[int, int], ...]

# Rabiner and Juang's local constraints: the ways into a cell, each a series of (x, y) jumps.
CONSTRAINTS: dict[str, tuple[Jumps, ...]] = {
    "I": (((1, 1),), ((1, 0),), ((0, 1),)),
    "II": (((1, 1),), ((1, 1), (1, 0)), ((1, 1), (0, 1))),
    "III": (((1, 1),), ((2, 1),), ((1, 2),)),
    "IV": (((1, 1),), ((1, 2),), ((1, 1), (1, 0)), ((1, 2), (1, 0))),
    "V": (((1, 1),), ((1, 1), (1, 0)), ((1, 1), (0, 1)), ((1, 1), (1, 0), (1, 0)), ((1, 1), (0, 1), (0, 1))),
    "VI": (((1, 1),), ((1, 1), (1, 1), (1, 0)), ((1, 1), (1, 1), (0, 1))),
    "VII": tuple(((1, rise), *((1, 0),) * flat) for flat in range(3) for rise in (1, 2, 3)),
}
SLOPE_WEIGHTS: dict[str, Callable[[int, int], int]] = {
    "a": min,
    "b": max,
    "c": lambda x, _: x,
    "d": lambda x, y: x + y,
}


@dataclass(frozen=True)
class Warping:
    constraint: str = "I"
    weights: str = "d"

    def distances(self, x: Array, others: Sequence[Array]) -> Array:
        """The normalised distance from `x` to each of `others`; infinite where the constraint allows no path."""
        totals, norms, _ = self._fill(x, others)
        corners = len(x) - 1, np.array([len(y) - 1 for y in others]), np.arange(len(others))
        return totals[corners] / norms[corners]

    def paths(self, x: Array, others: Sequence[Array]) -> list[list[tuple[int, int]]]:
        """For each of `others`, the pairs of frames on the best path from first to last; empty if there is none."""
        if not others:
            return []
        totals, _, choices = self._fill(x, others)
        paths = []
        for index, y in enumerate(others):
            path = [(len(x) - 1, len(y) - 1)] if np.isfinite(totals[-1, len(y) - 1, index]) else []
            while path and path[-1] != (0, 0):
                for across, up in reversed(CONSTRAINTS[self.constraint][choices[(*path[-1], index)]]):
                    path.append((path[-1][0] - across, path[-1][1] - up))
            paths.append(path[::-1])
        return paths

    def _fill(self, x: Array, others: Sequence[Array]) -> tuple[Array, Array, Array]:
        """Each cell's cheapest total, the sum of the weights on its path, and the way in, for all pairs at once."""
        padded = np.zeros((max(map(len, others)), len(others), x.shape[1]))
        for index, y in enumerate(others):
            padded[: len(y), index] = y
        squares = np.square(x, dtype=float).sum(1)[:, None, None] + np.square(padded).sum(2) - 2 * np.inner(x, padded)
        local = np.sqrt(np.maximum(squares, 0))
        weigh = SLOPE_WEIGHTS[self.weights]
        # A way of several jumps shares its weights out evenly, so that no frame is passed for free.
        ways = [(jumps, sum(weigh(*jump) for jump in jumps) / len(jumps)) for jumps in CONSTRAINTS[self.constraint]]
        totals, norms, choices = np.full(local.shape, np.inf), np.ones(local.shape), np.zeros(local.shape, int)
        totals[0, 0], norms[0, 0] = weigh(1, 1) * local[0, 0], weigh(1, 1)
        for cell in np.ndindex(local.shape[:2]):
            for choice, (jumps, weight) in enumerate(ways):
                (i, j), cost = cell, 0.0
                for across, up in reversed(jumps):
                    cost, i, j = cost + weight * local[max(i, 0), max(j, 0)], i - across, j - up
                if i >= 0 and j >= 0:
                    total = totals[i, j] + cost
                    better = total < totals[cell]
                    np.copyto(totals[cell], total, where=better)
                    np.copyto(norms[cell], norms[i, j] + weight * len(jumps), where=better)
                    np.copyto(choices[cell], choice, where=better)
        return totals, norms, choices
