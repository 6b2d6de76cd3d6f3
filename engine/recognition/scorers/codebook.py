"""Discrete hidden Markov models: each frame is the nearest of some symbols, which each state emits by a table."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, product
from .units import ACOUSTIC_SCALE, Units


@dataclass(frozen=True, eq=False)
class Codebook(Units):
    spread: Array  # of each feature
    centres: Array  # symbols by features, in spreads
    surprises: Array  # units by states by symbols: minus the log of the chance
    staying: Array
    names: tuple[str, ...]
    looks: tuple[int, ...]

    def costs(self, features: Array) -> Array:
        table = ACOUSTIC_SCALE * self.surprises.reshape(-1, len(self.centres)).T
        return np.asarray(table[nearest(features / self.spread, self.centres)])


def nearest(points: Array, centres: Array) -> Array:
    return np.asarray((np.square(centres).sum(axis=1) - 2 * product(points, centres.T)).argmin(axis=1))
