"""Diagonal Gaussian mixtures: the states of an HMM or, with one Gaussian and no offset, Mahalanobis distances."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, product
from ...phones import STATE_VISEMES
from ...shapes import PHONE_SET
from ..graph import Chain

# Neighbouring frames and features repeat each other's evidence, so their likelihood counts for less.
ACOUSTIC_SCALE = 0.35
LEAST_FRAMES = 3  # a unit of fewer states passes through them more than once


@dataclass(frozen=True, eq=False)
class Mixtures:
    means: Array  # units by states by components by features
    precisions: Array  # the same shape: one over each variance
    offsets: Array  # units by states by components: minus the log of weight times normalising factor
    staying: Array  # units by states: the chance of remaining for another frame
    names: tuple[str, ...]  # phones or visemes
    looks: tuple[int, ...]  # each state's viseme

    reach = 0

    @cached_property
    def visemes(self) -> Array:
        return np.array(self.looks)

    @cached_property
    def chains(self) -> list[Chain]:
        states, chains = self.means.shape[1], []
        stay, leave = (-ACOUSTIC_SCALE * np.log(chance.ravel()) for chance in (self.staying, 1 - self.staying))
        for unit, name in enumerate(self.names):
            columns = np.repeat(np.arange(unit * states, (unit + 1) * states), max(1, LEAST_FRAMES // states))
            looks, stays, leaves = (tuple(part[columns].tolist()) for part in (self.visemes, stay, leave))
            chains.append(Chain(name, tuple(columns.tolist()), looks, stays, leaves))
        return chains

    @cached_property
    def phones(self) -> dict[str, Chain]:
        return {c.name: c for c in self.chains if c.name in PHONE_SET.shapes and c.visemes == STATE_VISEMES[c.name]}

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
