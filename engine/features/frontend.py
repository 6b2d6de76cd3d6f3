"""A voice's feature settings, and the analysis that they describe."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Array, product
from ..errors import AlsacError
from ..lips import track
from . import context, lpc, mel

RATE = 16_000  # all sound is resampled to this
BANDS = 40
ENVELOPE_FEATURES = 2 * BANDS + 1  # in context: the bands, their long-term mean, and the level of the phrase
FINE_BANDS = 80  # as Whisper has them: narrow enough to show a voice's harmonics
FINE_EDGES = mel.slaney_spaced(FINE_BANDS + 2, RATE / 2)
MFCC_BANDS, MFCC_COUNT = 26, 12
# White noise this far under each frame keeps the recursion stable on telephone sound, whose top half is empty.
NOISE_FLOOR = 1e-5
SILENCE = 1e-13  # the power of digital silence: -130 dB


@dataclass(frozen=True)
class Frames:
    """Row i describes the sound around (i + 0.5) steps."""

    spectrum: Array
    level: Array  # dB of full scale, after pre-emphasis

    def __len__(self) -> int:
        return len(self.level)

    def __getitem__(self, rows: slice | Array) -> "Frames":
        return Frames(self.spectrum[rows], self.level[rows])

    def __add__(self, later: "Frames") -> "Frames":
        return Frames(np.concatenate([self.spectrum, later.spectrum]), np.concatenate([self.level, later.level]))


@dataclass(frozen=True)
class FrontEnd:
    """`kind` is 'cepstra' (liftered LPC cepstra), 'envelope' (the LPC envelope in mel bands), 'fine', 'mfcc' or 'lips'.

    'fine' is the envelope, and after it the log power of the sound itself in `FINE_BANDS` bands.
    'lips' are not heard at all: see `lip_frames`.
    """

    kind: str = "cepstra"
    order: int = 18
    length: float = 0.02
    step: float = 0.01
    emphasis: float = 0.95

    def __post_init__(self) -> None:
        if self.kind not in ("cepstra", "envelope", "fine", "mfcc", "lips"):
            raise AlsacError(f"unknown kind of features {self.kind!r}")
        if not (isinstance(self.order, int) and 2 <= self.order <= 64):
            raise AlsacError("the LPC order must be from 2 to 64")
        if not (0.005 <= self.step <= self.length <= 0.064 and 0 <= self.emphasis <= 1):
            raise AlsacError("frames must be 5 to 64 ms long, and no shorter than their step")
        object.__setattr__(self, "step", round(self.step * RATE) / RATE)

    def analyse(self, emphasized: Array) -> Frames:
        """The features of every whole frame of pre-emphasised samples."""
        if self.kind == "lips":
            raise AlsacError("this voice reads lips, so it needs footage")
        frames = lpc.windowed_frames(emphasized, round(self.length * RATE), round(self.step * RATE))
        lags = lpc.autocorrelation(frames, 0 if self.kind == "mfcc" else self.order).astype(np.float64)
        lags /= 0.4 * frames.shape[1]  # the window's own power
        lags[:, 0] = lags[:, 0] * (1 + NOISE_FLOOR) + SILENCE
        level = (10 * np.log10(lags[:, 0])).astype(np.float32)
        if self.kind == "mfcc":
            return Frames(_mfcc(frames, lags[:, :1]), level)
        predictor, error = lpc.levinson_durbin(lags)
        if self.kind == "cepstra":
            return Frames(lpc.lifter(lpc.cepstra(predictor, round(1.5 * self.order))).astype(np.float32), level)
        frequencies, bank = _envelope_bank()
        bands = product(lpc.envelope(predictor, error, frequencies), bank)
        if self.kind == "fine":
            bands = np.hstack([bands, _fine_bands(frames, self.emphasis)])
        return Frames(np.log(bands), level)

    def frames(self, samples: Array) -> Frames:
        """The features of a whole clip at `RATE`."""
        return Analyser(self).feed(samples, last=True)

    def plain(self, frames: Frames) -> Array:
        """The spectrum without the fine bands, or what an encoder made of them."""
        return frames.spectrum[:, :BANDS] if self.kind == "fine" else frames.spectrum

    def in_context(self, frames: Frames) -> Array:
        """What a scorer sees: each frame, set against those within `context.COLOUR_REACH` of it."""
        if self.kind == "lips":
            return context.with_motion(frames.spectrum)
        if self.kind in ("cepstra", "mfcc"):
            return context.with_differences(frames.spectrum, frames.level)
        return np.hstack([context.with_colour(self.plain(frames), frames.level), frames.spectrum[:, BANDS:]])


LIP_FRONT_END = FrontEnd("lips", length=1 / track.RATE, step=1 / track.RATE)


def lip_frames(lips: Array) -> Frames:
    """A track as frames. Where it is not known, they are as silent as can be."""
    level = np.where(np.isnan(lips[:, 0]), 10 * np.log10(SILENCE), 0)
    return Frames(track.bridged(lips).astype(np.float32), level.astype(np.float32))


class Analyser:
    """Runs a front end over blocks of samples. The result does not depend on where the blocks are cut."""

    def __init__(self, front_end: FrontEnd) -> None:
        self._front_end = front_end
        self._step = round(front_end.step * RATE)
        self._overlap = round(front_end.length * RATE) - self._step
        self._waiting = np.zeros(0, np.float32)
        self._previous: float | None = None

    def feed(self, samples: Array, *, last: bool = False) -> Frames:
        """The frames that `samples` complete. The sound is taken to hold still before its start and after its end."""
        samples = np.asarray(samples, np.float32)
        if self._previous is None and len(samples):
            self._previous = float(samples[0])
            samples = np.pad(samples, (self._overlap // 2, 0), mode="edge")
        previous = self._previous or 0.0
        if len(samples):
            self._previous = float(samples[-1])
        if last:
            tail = self._overlap - self._overlap // 2 + self._step - 1
            samples = np.concatenate([samples, np.full(tail, self._previous or 0.0, np.float32)])
        emphasized = np.concatenate(
            [self._waiting, lpc.pre_emphasize(samples, self._front_end.emphasis, previous=previous)]
        )
        frames = self._front_end.analyse(emphasized)
        self._waiting = emphasized[len(frames) * self._step :]
        return frames


@cache
def _envelope_bank() -> tuple[tuple[float, ...], Array]:
    frequencies = mel.mel_spaced(3 * BANDS + 4)
    return tuple(frequencies / RATE), mel.filterbank(frequencies, mel.mel_spaced(BANDS + 2))


@cache
def _fine_bank(length: int, emphasis: float) -> tuple[Array, Array]:
    """What turns a Hamming window into Hann's, which leaks less; and bands that undo the pre-emphasis."""
    hertz = np.fft.rfftfreq(length, 1 / RATE)
    gain = abs(1 - emphasis * np.exp(-2j * np.pi * hertz / RATE)) ** 2 + 1e-4
    bank = mel.filterbank(hertz, FINE_EDGES) / (gain[:, None] * length)
    return (np.hanning(length) / np.hamming(length)).astype(np.float32), bank.astype(np.float32)


def _fine_bands(frames: Array, emphasis: float) -> Array:
    window, bank = _fine_bank(frames.shape[1], emphasis)
    return product(np.square(abs(np.fft.rfft(frames * window))).astype(np.float32), bank) + np.float32(SILENCE)


@cache
def _mfcc_bank(size: int) -> tuple[Array, Array]:
    bank = mel.filterbank(np.fft.rfftfreq(size, 1 / RATE), mel.mel_spaced(MFCC_BANDS + 2))
    return bank, mel.cosine_basis(MFCC_BANDS, MFCC_COUNT)


def _mfcc(frames: Array, power: Array) -> Array:
    size = 512 if frames.shape[1] <= 512 else 1024
    bank, basis = _mfcc_bank(size)
    bands = np.abs(np.fft.rfft(frames, size)) ** 2 @ bank
    return np.asarray(np.log(bands / (frames.shape[1] * power) + NOISE_FLOOR) @ basis, np.float32)
