"""Any number of channels to one, without losing the voice."""

import numpy as np

from ..arrays import Array
from ..errors import AlsacError

OUT_OF_PHASE = -0.3  # a channel that correlates less with the loudest one is wired backwards
CENTRE_SHARE = 0.25  # a centre channel with this much of the loudest one's power holds the dialog


class Downmixer:
    def __init__(self, centre: int = 2) -> None:
        self._centre = centre
        self._covariance: Array | float = 0.0

    def feed(self, block: Array) -> Array:
        # Written so that NaN fails the test too. The bound keeps float32 powers finite.
        if block.size and not max(block.max(), -block.min()) < 1e12:
            raise AlsacError("the sound has samples that are not numbers (NaN or infinite); export it again")
        block = block.astype(np.float32, copy=False)
        channels = block.shape[1]
        if channels == 1 or not len(block):
            return block[:, 0]
        probe = block[::7].astype(np.float64)
        probe -= probe.mean(axis=0)
        covariance = self._covariance = self._covariance + probe.T @ probe
        power = np.diag(covariance)
        if channels >= 5 and power[self._centre] > CENTRE_SHARE * power.max():
            return block[:, self._centre]
        backwards = covariance[power.argmax()] < OUT_OF_PHASE * np.sqrt(power * power.max())
        return block @ np.where(backwards, -1 / channels, 1 / channels).astype(np.float32)
