"""ALSAC's scorer: the distance from a frame to each frame of each template."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, product
from ..graph import Chain

# Puts distances on the scale of the grammar's costs.
DISTANCE_COST = 0.6
# A template matches best at its own tempo. These are the costs of stretching it and of shrinking it by a frame.
STRETCH_COST, SHRINK_COST = 0.3, 0.6


@dataclass(frozen=True, eq=False)
class Templates:
    frames: Array  # all templates, end to end
    lengths: tuple[int, ...]
    names: tuple[str, ...]
    looks: tuple[int, ...]  # each template's viseme

    reach = 0

    def __post_init__(self) -> None:
        if sum(self.lengths) != len(self.frames) or min(self.lengths) < 1:
            raise ValueError("the templates' lengths do not add up")

    @cached_property
    def visemes(self) -> Array:
        return np.repeat(self.looks, self.lengths)

    @cached_property
    def chains(self) -> list[Chain]:
        ends = np.cumsum(self.lengths).tolist()
        return [
            Chain(name, tuple(range(end - length, end)), (look,) * length, (STRETCH_COST,) * length, skip=SHRINK_COST)
            for name, look, length, end in zip(self.names, self.looks, self.lengths, ends, strict=True)
        ]

    @property
    def phones(self) -> dict[str, Chain]:
        return {}

    def costs(self, features: Array) -> Array:
        squares = product(features, -2 * self.frames.T)
        squares += np.square(self.frames).sum(axis=1)
        squares += np.square(features).sum(axis=1, keepdims=True)
        return DISTANCE_COST * np.sqrt(np.maximum(squares, 0, out=squares), out=squares)
