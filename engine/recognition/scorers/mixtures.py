"""Diagonal Gaussian mixtures: the states of an HMM or, with one Gaussian and no offset, Mahalanobis distances."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, product
from .units import ACOUSTIC_SCALE, Units


@dataclass(frozen=True, eq=False)
class Mixtures(Units):
    means: Array  # units by states by components by features
    precisions: Array  # the same shape: one over each variance
    offsets: Array  # units by states by components: minus the log of weight times normalising factor
    staying: Array
    names: tuple[str, ...]
    looks: tuple[int, ...]

    def costs(self, features: Array) -> Array:
        components = component_costs(features, self.means, self.precisions, self.offsets)
        return ACOUSTIC_SCALE * mixed(components).reshape(len(features), -1)


def component_costs(features: Array, means: Array, precisions: Array, offsets: Array) -> Array:
    """Half the squared Mahalanobis distance to each Gaussian, plus its offset. Components come on axis 1."""
    means, precisions, offsets = np.moveaxis(means, -2, 0), np.moveaxis(precisions, -2, 0), np.moveaxis(offsets, -1, 0)
    weights = np.concatenate([precisions / 2, -means * precisions], axis=-1).reshape(offsets.size, -1)
    costs = product(np.hstack([features * features, features]), weights.T).reshape(len(features), *offsets.shape)
    return costs + (offsets + (means * means * precisions).sum(axis=-1) / 2)


def mixed(components: Array) -> Array:
    least = components.min(axis=1)
    return least - np.log(np.exp(least[:, None] - components).sum(axis=1))
