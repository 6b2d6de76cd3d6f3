"""From blocks of any sound to frames: downmix, resample, analyse."""

from collections.abc import Iterator

import numpy as np

from .. import limits
from ..arrays import Array
from ..audio.downmix import Downmixer
from ..audio.resample import Resampler
from ..audio.sound import Sound
from ..errors import AlsacError
from ..files import blaming
from .frontend import RATE, Analyser, Frames, FrontEnd


class Listener:
    def __init__(self, front_end: FrontEnd, rate: int, centre: int = 2) -> None:
        self._rate = rate
        self._downmixer, self._resampler, self._analyser = Downmixer(centre), Resampler(rate, RATE), Analyser(front_end)
        self._samples = 0
        self.step = front_end.step * RATE / self._resampler.rate  # seconds a frame
        self.delay = (
            self._resampler.delay + (front_end.length - front_end.step) / 2
        )  # from a frame's end to its features

    @property
    def heard(self) -> float:
        """Seconds of sound so far."""
        return self._samples / self._rate

    def feed(self, block: Array) -> Frames:
        self._samples += len(block)
        return self._analyser.feed(self._resampler.feed(self._downmixer.feed(block)))

    def finish(self) -> Frames:
        return self._analyser.feed(self._resampler.feed(np.zeros(0, np.float32), last=True), last=True)

    def listen(self, sound: Sound) -> Iterator[Frames]:
        """All of a sound's frames, a block at a time."""
        with blaming(sound.name):
            for block in sound.blocks():
                yield self.feed(block)
                if self.heard > limits.DURATION:
                    raise AlsacError("the sound is longer than its header says, and than the limit")
            yield self.finish()
