"""A voice's second output: the lips, read from the same costs as its cues."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, product
from ..cues import Cues
from ..lips import from_cues
from ..lips.model import LipModel
from .scoring import Scored

EVERY = 2  # frames to a row of lips
DOUBT = 14.0  # a cost this far above the least says no more than any higher one


def features(scored: Scored) -> Array:
    costs = np.minimum(scored.costs - scored.costs.min(axis=1, keepdims=True), DOUBT)
    return np.column_stack([(costs - costs.mean(axis=1, keepdims=True)) / 10, scored.loudness]).astype(np.float32)


class LipReader:
    def __init__(self, model: LipModel) -> None:
        self._model, self._frames = model, 0
        self._shares = [np.zeros((0, model.weights.shape[1]), np.float16)]

    def feed(self, scored: Scored) -> None:
        own = scored[-self._frames % EVERY :: EVERY]
        self._shares.append(product(features(own), self._model.weights).astype(np.float16))
        self._frames += len(scored)

    def annotate(self, cues: Cues) -> Cues:
        shares = np.concatenate(self._shares)
        if not len(shares):
            return cues
        return replace(cues, lips=from_cues.anchored(self._model.lips(shares, np.arange(len(shares))), cues))
