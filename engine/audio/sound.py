"""A recording that is read a block at a time, whoever decodes it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import AlsacError

BLOCK_SAMPLES = 1 << 17


class NoSoundError(AlsacError):
    """The file may still hold pictures."""


@dataclass(frozen=True)
class Sound:
    name: str
    rate: int
    duration: float
    blocks: Callable[[], Iterator[Array]]  # samples by channels
    centre: int = 2  # which channel of surround sound is the centre
    notes: tuple[str, ...] = ()  # what the user should know of how it is read
    mixed: bool = False  # its decoder has mixed the file's channels into fewer

    def __post_init__(self) -> None:
        check_rate(self.rate, self.name)
        if self.duration > limits.DURATION:
            raise AlsacError(
                f"the sound is longer than the limit of {limits.DURATION / 3600:.0f} hours", file=self.name
            )

    @staticmethod
    def from_samples(samples: Array, rate: int, name: str = "samples") -> "Sound":
        """`samples` is one value a sample, or samples by channels."""
        check_rate(rate, name)
        table = as_channels(samples)

        def blocks() -> Iterator[Array]:
            for start in range(0, len(table), BLOCK_SAMPLES):
                yield table[start : start + BLOCK_SAMPLES]

        return Sound(name, rate, len(table) / rate, blocks)


def check_rate(rate: int, name: str) -> None:
    lowest, highest = limits.SAMPLE_RATES
    if not lowest <= rate <= highest:
        raise AlsacError(f"the sample rate is {rate} Hz, and must be from {lowest} to {highest}", file=name)


def as_channels(samples: Array) -> Array:
    """Samples by channels, with integers scaled so that full scale is 1."""
    table = np.asarray(samples)
    if table.ndim == 1:
        table = table[:, None]
    if table.ndim != 2 or not 1 <= table.shape[1] <= limits.CHANNELS:
        raise AlsacError(f"sound must be samples by channels, with at most {limits.CHANNELS} channels")
    if table.dtype.kind not in "iuf" or (table.dtype.kind != "f" and table.dtype.itemsize > 4):
        raise AlsacError("samples must be floats, or integers of at most 32 bits")
    return table.astype(np.float32) / np.iinfo(table.dtype).max if table.dtype.kind in "iu" else table
