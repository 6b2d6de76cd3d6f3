"""Joining slices of a sound from a decoder whose seeks are not exact."""

import numpy as np

from ..arrays import Array


def place_after(tail: Array, samples: Array, expected: int, reach: int) -> int:
    """Where in `samples` the sound goes on from `tail`: at `expected`, unless clearly elsewhere within `reach`."""
    wanted = tail.sum(axis=1, dtype=np.float64)
    around = samples[expected - reach - len(wanted) : expected + reach].sum(axis=1, dtype=np.float64)
    if not len(wanted) or len(around) < len(wanted) + 2 * reach or not np.isfinite(around.sum() + wanted.sum()):
        return expected
    size = 1 << len(around).bit_length()
    alike = np.fft.irfft(np.fft.rfft(around, size) * np.fft.rfft(wanted, size).conj())[: 2 * reach + 1]
    energy = np.concatenate([[0], np.cumsum(around * around)])
    errors = energy[len(wanted) :] - energy[: -len(wanted)] - 2 * alike + wanted @ wanted
    best = int(errors.argmin())
    return expected + best - reach if errors[best] + 0.05 * (wanted @ wanted) < 0.25 * errors[reach] else expected
