"""What scorers of left-to-right hidden Markov models share, whatever their states emit."""

from functools import cached_property

import numpy as np

from ...arrays import Array
from ...phones import STATE_VISEMES
from ...shapes import PHONE_SET
from ..graph import Chain

# Neighbouring frames and features repeat each other's evidence, so their likelihood counts for less.
ACOUSTIC_SCALE = 0.35
LEAST_FRAMES = 3  # a unit of fewer states passes through them more than once


class Units:
    staying: Array  # units by states: the chance of remaining for another frame
    names: tuple[str, ...]  # phones, visemes or transitions
    looks: tuple[int, ...]  # each state's viseme

    reach = 0

    @cached_property
    def visemes(self) -> Array:
        return np.array(self.looks)

    @cached_property
    def chains(self) -> list[Chain]:
        states, chains = self.staying.shape[1], []
        stay, leave = (-ACOUSTIC_SCALE * np.log(chance.ravel()) for chance in (self.staying, 1 - self.staying))
        for unit, name in enumerate(self.names):
            columns = np.repeat(np.arange(unit * states, (unit + 1) * states), max(1, LEAST_FRAMES // states))
            looks, stays, leaves = (tuple(part[columns].tolist()) for part in (self.visemes, stay, leave))
            chains.append(Chain(name, tuple(columns.tolist()), looks, stays, leaves))
        return chains

    @cached_property
    def phones(self) -> dict[str, Chain]:
        return {c.name: c for c in self.chains if c.name in PHONE_SET.shapes and c.visemes == STATE_VISEMES[c.name]}
