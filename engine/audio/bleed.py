"""Silencing a track where it holds only what its microphone caught of another."""

import numpy as np

from ..arrays import Array, moving_max

STEP = 0.02  # seconds to a level
RINGING = 5  # steps each side, by which an echo may lag or linger
QUIETER = 15.0  # dB. An echo lies at least this far under its source,
SWING = 10.0  # and at most this far over where it usually lies
FOLLOWS = 0.7  # the least correlation of its level with its source's. A quiet voice of its own has less
LEAST, REMEMBERED = 10, 1500  # steps that this is judged on


class BleedGate:
    def __init__(self, channel: int, rate: int) -> None:
        self._channel, self._step = channel, round(STEP * rate)
        self._under: Array = np.zeros((0, 2))  # its level and the loudest other's, where that was much louder

    def feed(self, block: Array) -> Array:
        """The one channel of a block of samples by channels."""
        samples = block[:, self._channel : self._channel + 1]
        if block.shape[1] == 1 or not len(block) or not np.isfinite(block).all():
            return samples
        firsts = np.arange(0, len(block), self._step)
        counts = np.diff(firsts, append=len(block))
        levels = 10 * np.log10(np.add.reduceat(np.square(block, dtype=float), firsts) / counts[:, None] + 1e-14)
        own, other = levels[:, self._channel], np.delete(levels, self._channel, axis=1).max(axis=1)
        self._under = np.vstack([self._under, np.column_stack([own, other])[own < other - QUIETER]])[-REMEMBERED:]
        if not self._is_echo():
            return samples
        usual = float(np.median(self._under[:, 0] - self._under[:, 1]))
        heard = own > moving_max(other, RINGING) + min(usual + SWING, -QUIETER)
        gain = np.interp(np.arange(len(block)), firsts + counts / 2, heard.astype(float))
        return samples * gain[:, None].astype(np.float32)

    def _is_echo(self) -> bool:
        if len(self._under) < LEAST:
            return False
        (own, shared), (_, other) = np.cov(self._under.T)
        return bool(shared > FOLLOWS * np.sqrt(own * other) + 1e-6)
