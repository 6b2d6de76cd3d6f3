"""A read sentence performed in other ways: sung, whispered, laughed, screamed, or cut into single words.

Each gives new samples, and for each new frame the old one that it came from.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import signal

from alsac.engine.arrays import Array, runs
from alsac.engine.features import lpc
from alsac.engine.features.frontend import RATE
from alsac.engine.phones import PHONES, is_vowel

from .corpus import HOP

Performed = tuple[Array, Array]
Performance = Callable[[Array, Array, Generator], Performed]
PAUSE = -1  # in place of an old frame: one that was added, and is silent
LONGEST = 1000  # frames
# Indexed by phone; the two extra entries serve VOICE and UNKNOWN.
VOWEL = np.array([*map(is_vowel, PHONES), False, False])
VOICELESS = np.array(
    [*(p in ("sil", "p", "t", "k", "f", "th", "s", "sh", "ch", "x") or "-" in p for p in PHONES), False, True]
)


def read(samples: Array, phone: Array, random: Generator) -> Performed:
    return samples, np.arange(len(phone))


def resampled(samples: Array, phone: Array, random: Generator) -> Performed:
    """By a larger and slower speaker, or a smaller and faster one."""
    speed = int(random.choice([17, 18, 19, 21, 22, 23]))
    samples = signal.resample_poly(samples, 20, speed)
    return samples, np.minimum(((np.arange(len(samples) // HOP) + 0.5) * speed / 20).astype(int), len(phone) - 1)


def single_words(samples: Array, phone: Array, random: Generator) -> Performed:
    """Runs of a few phones with silence between them, as in a list of words."""
    starts, ends = runs(phone)
    pieces: list[Array] = []
    kept: list[Array] = []
    first = 0
    while first < len(starts) and len(kept) < 10:
        last = min(first + int(random.integers(2, 8)), len(starts)) - 1
        word = samples[starts[first] * HOP : ends[last] * HOP]
        ramp = np.arange(len(word))
        gap = random.integers(20, 90)
        pieces += [word * np.minimum(1, np.minimum(ramp / 160, ramp[::-1] / 500)), np.zeros(gap * HOP)]
        kept += [np.arange(starts[first], ends[last]), np.full(gap, PAUSE)]
        first = last + 1
    return np.concatenate(pieces), np.concatenate(kept)


def sung(samples: Array, phone: Array, random: Generator) -> Performed:
    """On long notes of a scale, with vibrato; now and then with a second singer."""
    starts, ends = runs(phone)
    lengths = ends - starts
    notes = np.exp(random.normal(random.uniform(2.7, 3.4), 0.6, len(starts))) * (
        1 + 5 * (random.random(len(starts)) < 0.04)
    )
    vowel = VOWEL[phone[starts]]
    new = np.maximum(lengths, np.where(vowel, notes, lengths * random.uniform(1, 1.6)).astype(int))
    kept = _held(starts, lengths, new)
    tones = np.round(random.normal(0, 3, len(starts) + 1))[np.cumsum(vowel)] * np.log(2) / 12
    melody = signal.lfilter([0.25], [1, -0.75], np.repeat(tones, new)[: len(kept)])
    melody += random.uniform(0, 0.03) * np.sin(0.35 * np.arange(len(kept))) + random.uniform(np.log(110), np.log(400))
    filters, voiceless = _filters(samples, random)[kept], VOICELESS[phone[kept]]
    song = _vocode(filters, voiceless, melody, random)
    if random.random() < 0.25:
        harmony = melody + random.choice([-5, 0.1, 3, 4, 7]) * np.log(2) / 12
        song += random.uniform(0.3, 0.9) * np.roll(_vocode(filters, voiceless, harmony, random), random.integers(300))
    return song, kept


def repitched(samples: Array, phone: Array, random: Generator) -> Performed:
    melody = signal.lfilter([0.12], [1, -0.93], np.repeat(random.normal(0, 0.16, len(phone)), 8)[: len(phone)])
    melody += random.uniform(np.log(70), np.log(420))
    return _vocode(_filters(samples, random), VOICELESS[phone], melody, random), np.arange(len(phone))


def whispered(samples: Array, phone: Array, random: Generator) -> Performed:
    hiss = _vocode(_filters(samples, random), np.ones(len(phone), bool), np.full(len(phone), 5.0), random)
    return signal.sosfilt(signal.butter(2, random.uniform(300, 1200), "high", fs=RATE, output="sos"), hiss), np.arange(
        len(phone)
    )


def cried(samples: Array, phone: Array, random: Generator) -> Performed:
    """One vowel, high and rough: held as a scream, or pulsed as a laugh."""
    starts, ends = runs(phone)
    vowel = np.argmax((ends - starts) * VOWEL[phone[starts]] * random.random(len(starts)))
    kept = _held(starts[[vowel]], (ends - starts)[[vowel]], random.integers(60, 200, 1) + (ends - starts)[[vowel]])
    time = np.linspace(0, 1, len(kept))
    laughed = random.random() < 0.6
    pulse = np.sin(random.uniform(0.25, 0.4) * np.arange(len(kept))) if laughed else np.ones(len(kept))
    melody = np.log(random.uniform(150, 450) if laughed else random.uniform(300, 1000))
    melody += 0.1 * pulse - random.uniform(0, 0.8) * (time - 0.3) ** 2 + random.normal(0, 0.02, len(kept))
    cry = _vocode(_filters(samples, random)[kept] * np.exp(1.3 * pulse - time)[:, None], pulse < 0, melody, random)
    return np.pad(np.tanh(cry / (cry.std() + 1e-9) * random.uniform(0.2, 1.5)), 20 * HOP), np.pad(
        kept, 20, constant_values=PAUSE
    )


def _held(starts: Array, lengths: Array, new: Array) -> Array:
    """The old frames of sounds whose middles are drawn out, so that they last for `new` frames."""
    parts = [
        np.interp(np.arange(n) + 0.5, [0, 0.35 * old, n - 0.35 * old, n], [0, 0.35 * old, 0.65 * old, old])
        for old, n in zip(lengths, new, strict=True)
    ]
    return np.concatenate([start + part.astype(int) for start, part in zip(starts, parts, strict=True)])[:LONGEST]


def _filters(samples: Array, random: Generator) -> Array:
    """The vocal tract's gain at each frame and frequency, with loud and soft frames brought a little closer."""
    frames = lpc.windowed_frames(np.pad(lpc.pre_emphasize(samples, 0.95), 120), 400, HOP)
    lags = lpc.autocorrelation(frames, 18).astype(float) * np.exp(-0.5 * (0.016 * np.arange(19)) ** 2)
    lags[:, 0] = lags[:, 0] * 1.0001 + 1e-9
    evened = (lags[:, :1] / lags[:, 0].max() + 0.01) ** -random.uniform(0, 0.4)
    return np.sqrt(lpc.envelope(*lpc.levinson_durbin(lags), tuple(np.fft.rfftfreq(512))) * evened.astype(np.float32))


def _vocode(filters: Array, voiceless: Array, log_pitch: Array, random: Generator) -> Array:
    """Pulses, or where `voiceless` noise, through each frame's filter."""
    count = len(filters)
    pitch = np.repeat(np.exp(log_pitch + random.normal(0, 0.006, count)), HOP) / RATE
    angle, harmonics = (np.pi * (np.cumsum(pitch) % 1) + 1e-6), np.floor(0.5 / pitch)
    pulses = (np.sin((2 * harmonics + 1) * angle) / np.sin(angle) - 1) / np.sqrt(2 * harmonics)
    voiced, hiss = (
        np.fft.rfft(lpc.windowed_frames(np.pad(source, 80).astype(np.float32), 2 * HOP, HOP), 512)
        for source in (pulses, random.standard_normal(len(pulses)))
    )
    breathy = np.clip(np.linspace(0.03, random.uniform(0.3, 2), 257), 0, 1)
    noisy = np.where(voiceless[:, None], 1, breathy).astype(np.float32)
    grains = np.fft.irfft((voiced * np.sqrt(1 - noisy**2) + hiss * noisy) * filters)
    grains = np.pad(np.roll(grains, 80, axis=1), ((0, 0), (0, 4 * HOP - 512))).reshape(count, 4, HOP)
    overlapped = np.zeros((count + 3, HOP))
    for part in range(4):
        overlapped[part : part + count] += grains[:, part]
    return np.asarray(signal.lfilter([1], [1, -0.95], overlapped[1:-2].ravel()))
