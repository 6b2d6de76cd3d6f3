"""A time-delay network that gives the chance of each phone state, and of each viseme as their sum."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import Array, inverse_size, product, softmax, taps
from ...features.frontend import BANDS, ENVELOPE_FEATURES
from ...phones import STATE_VISEMES, STATES
from ...visemes import SIL, VISEMES
from ..graph import Chain

STRIDE = 2  # the network steps every second frame, and scores both
FIRST_ALSO = {
    phone: dict.fromkeys(others, 0.7)
    for phone, *others in map(
        str.split, ("ao aa", "ae E", "e ih", "ey ih", "o ou", "ow ou", "oe ou", "ax E aa", "ng nn")
    )
}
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
    spans: tuple[int, ...] = ()  # steps that each block takes as one, for that much less work; 1 if empty
    # How its chances are priced. The defaults are those of voices from before a file could say.
    prior_weight: float = 0.15  # of each state's frequency in training, taken back out: more finds rare shapes
    # Each frame of these visemes costs so much less. The eye forgives a closure too many sooner than one too few.
    bonuses: dict[str, float] = field(default_factory=lambda: {"PP": 0.3})
    spill: float = 0.2  # a held sound has no clear thirds, so each third of a viseme counts the others by this much
    # Some sounds lie between two visemes and look right as either. Where the network wavers between such a sound
    # and a neighbour, the viseme that suits both is the safer choice, so a phone counts for these visemes by this much.
    also: dict[str, dict[str, float]] = field(default_factory=lambda: FIRST_ALSO)

    def __post_init__(self) -> None:
        if not set(self.spans) <= {1, 2}:
            raise ValueError("a block's span is out of range")

    @property
    def blocks(self) -> list[tuple[Array, Array, int, int]]:
        """Each block's two matrices, its dilation and its span."""
        return list(zip(self.widen, self.narrow, self.dilations, self.spans or [1] * len(self.widen), strict=True))

    @property
    def reach(self) -> int:
        return STRIDE * (1 + sum(span * (dilation + 1) - 1 for _, _, dilation, span in self.blocks))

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
        return self.priced(self.logits(features))

    def priced(self, logits: Array) -> Array:
        chances = softmax(logits)
        costs = np.hstack([chances, product(chances, self._pooling)])
        costs += 1e-7
        return np.subtract(self._prior_costs, np.log(costs, out=costs), out=costs)

    def logits(self, features: Array, tape: list[Array] | None = None) -> Array:
        """Features past the envelope's are an encoder's. `tape` collects what training needs to run backwards."""
        spare = -len(features) % (STRIDE * max(self.spans, default=1))
        whole = np.concatenate([features, *[features[-1:]] * spare]) if spare else features
        bands = taps(whole[:, :BANDS].reshape(-1, STRIDE * BANDS), 1)
        inputs = np.hstack([bands[:, :-1], whole[::STRIDE, BANDS:ENVELOPE_FEATURES], bands[:, -1:]])
        x = product(inputs, self.first)
        if whole.shape[1] > ENVELOPE_FEATURES:
            x += pooled(whole[:, ENVELOPE_FEATURES:], STRIDE) / STRIDE
        kept = [inputs]
        for widen, narrow, dilation, span in self.blocks:
            scale = inverse_size(read := pooled(x, span))
            wide = taps(read * scale, dilation)
            hidden = product(wide, widen)
            add_to_each(x, product(np.maximum(hidden, 0, out=hidden), narrow))
            if tape is not None:
                kept += [scale, wide, hidden]
        scale = inverse_size(x)
        top = np.hstack([x * scale, np.ones_like(scale)])
        if tape is not None:
            tape += [*kept, scale, top]
        return product(top, self.last).reshape(len(whole), -1)[: len(features)]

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
            pooling[unit, range(STATES), visemes] = self.spill + (1 - self.spill) * thirds
            own = pooling[unit, :, first].copy()
            for other, weight in self.also.get(name, {}).items():
                pooling[unit, :, VISEMES.index(other)] = weight * own
        return pooling.reshape(len(self.names) * STATES, -1)

    @cached_property
    def _prior_costs(self) -> Array:
        priors = np.concatenate([self.priors, self.priors @ self._pooling])
        bonuses = np.array([self.bonuses.get(name, 0) for name in VISEMES], float)
        return np.asarray(self.prior_weight * np.log(priors) - bonuses[self.visemes], np.float32)


def pooled(x: Array, span: int) -> Array:
    """The sum of every `span` rows, which is 1 or 2."""
    return x if span == 1 else x[::2] + x[1::2]


def add_to_each(x: Array, update: Array) -> None:
    """Add each row of `update` to all the rows of `x` that were pooled into it."""
    spread = x.reshape(len(update), -1, x.shape[1])
    spread += update[:, None]
