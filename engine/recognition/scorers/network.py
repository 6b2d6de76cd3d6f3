"""A time-delay network that gives the chance of each phone state, and of each viseme as their sum."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, product, softmax
from ...features.frontend import BANDS
from ...phones import STATE_VISEMES, STATES
from ...visemes import PP, SIL, VISEMES
from ..graph import Chain

STRIDE = 2  # the network steps every second frame, and scores both
# How much of each state's frequency in training is taken back out. More finds rare shapes more often.
PRIOR_WEIGHT = 0.15
# The eye forgives a lip closure too many sooner than one too few, so each frame of one costs this much less.
CLOSURE_BONUS = 0.3
# A held sound has no clear thirds, so each third of a viseme also counts the other two by this much.
SPILL = 0.2
# Some sounds lie between two visemes and look right as either. Where the network wavers between such a sound
# and a neighbour, the viseme that suits both is the safer choice, so each counts for these too, by this much.
ALSO = {"ao": "aa", "ae": "E", "e": "ih", "ey": "ih", "o": "ou", "ow": "ou", "oe": "ou", "ax": "E aa", "ng": "nn"}
ALSO_WEIGHT = 0.7
# How a diphthong's three states lie over the thirds of its two visemes.
DIPHTHONG_THIRDS = np.array([[0.8, 0.2, 0], [0, 0.4, 0.6], [1 / 3, 1 / 3, 1 / 3]])


@dataclass(frozen=True, eq=False)
class Network:
    """Residual blocks of: normalise, three taps, widen, rectify, narrow. Each matrix's last row is its bias."""

    first: Array
    widen: Array  # one matrix a block
    narrow: Array  # one matrix a block, without bias
    last: Array
    dilations: tuple[int, ...]
    names: tuple[str, ...]  # the phones
    priors: Array

    @property
    def reach(self) -> int:
        return STRIDE * (1 + sum(self.dilations))

    @cached_property
    def visemes(self) -> Array:
        """Phone states come first, then the thirds of each viseme."""
        states = [viseme for name in self.names for viseme in STATE_VISEMES[name]]
        return np.concatenate([states, np.repeat(np.arange(len(VISEMES)), STATES)])

    @cached_property
    def chains(self) -> list[Chain]:
        return [self._chain(name, len(self.names) + viseme) for viseme, name in enumerate(VISEMES)]

    @cached_property
    def phones(self) -> dict[str, Chain]:
        return {name: self._chain(name, unit) for unit, name in enumerate(self.names) if name != "sil"}

    def costs(self, features: Array) -> Array:
        chances = softmax(self.logits(features))
        costs = np.hstack([chances, product(chances, self._pooling)])
        costs += 1e-7
        return self._prior_costs - np.log(costs, out=costs)

    def logits(self, features: Array, tape: list[Array] | None = None) -> Array:
        """`tape` collects what training needs to run the network backwards."""
        even = np.concatenate([features, features[-1:]]) if len(features) % STRIDE else features
        steps = len(even) // STRIDE
        bands = taps(even[:, :BANDS].reshape(steps, -1), 1)
        inputs = np.hstack([bands[:, :-1], even[::STRIDE, BANDS:], bands[:, -1:]])
        x = product(inputs, self.first)
        kept = [inputs]
        for widen, narrow, dilation in zip(self.widen, self.narrow, self.dilations, strict=True):
            scale = _inverse_size(x)
            wide = taps(x * scale, dilation)
            hidden = product(wide, widen)
            x += product(np.maximum(hidden, 0, out=hidden), narrow)
            if tape is not None:
                kept += [scale, wide, hidden]
        scale = _inverse_size(x)
        top = np.hstack([x * scale, np.ones_like(scale)])
        if tape is not None:
            tape += [*kept, scale, top]
        return product(top, self.last).reshape(steps * STRIDE, -1)[: len(features)]

    def _chain(self, name: str, unit: int) -> Chain:
        columns = range(unit * STATES, (unit + 1) * STATES)
        return Chain(name, tuple(columns), tuple(self.visemes[columns].tolist()))

    @cached_property
    def _pooling(self) -> Array:
        pooling = np.zeros((len(self.names), STATES, len(VISEMES), STATES), np.float32)
        for unit, name in enumerate(self.names):
            first, _, last = visemes = STATE_VISEMES[name]
            thirds = (
                np.ones((STATES, STATES)) if first == SIL else np.eye(STATES) if first == last else DIPHTHONG_THIRDS
            )
            pooling[unit, range(STATES), visemes] = SPILL + (1 - SPILL) * thirds
            for other in ALSO.get(name, "").split():
                pooling[unit, :, VISEMES.index(other)] = ALSO_WEIGHT * pooling[unit, :, first]
        return pooling.reshape(len(self.names) * STATES, -1)

    @cached_property
    def _prior_costs(self) -> Array:
        priors = np.concatenate([self.priors, self.priors @ self._pooling])
        return (PRIOR_WEIGHT * np.log(priors) - CLOSURE_BONUS * np.equal(self.visemes, PP)).astype(np.float32)


def taps(x: Array, dilation: int) -> Array:
    """Each row between those `dilation` before and after it, and then a 1 for the bias."""
    count, width = x.shape
    wide = np.empty((count, 3 * width + 1), x.dtype)
    wide[:dilation, :width] = wide[-dilation:, 2 * width : -1] = 0
    wide[dilation:, :width], wide[:-dilation, 2 * width : -1] = x[:-dilation], x[dilation:]
    wide[:, width : 2 * width], wide[:, -1] = x, 1
    return wide


def _inverse_size(x: Array) -> Array:
    """One over each row's root mean square. The weights keep its mean at zero, so this is layer norm."""
    return np.asarray(1 / np.sqrt((x[:, None, :] @ x[:, :, None])[:, 0] / x.shape[1] + 1e-5), x.dtype)
