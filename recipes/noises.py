"""Made-up rooms, noise, music and breaths, each at unit power unless it says otherwise."""

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from alsac.engine.arrays import Array
from alsac.engine.features.frontend import RATE


def unit(samples: Array) -> Array:
    return np.asarray(samples / (np.sqrt(np.mean(samples**2)) + 1e-9), np.float32)


def coloured(count: int, random: Generator) -> Array:
    """Noise from brown to white with an uneven spectrum; some of it hums, some swells."""
    size = 1 << 15
    hertz = np.fft.rfftfreq(size, 1 / RATE) + 40
    bumps = np.interp(np.log(hertz), np.linspace(3.6, 9, 12), random.normal(0, random.uniform(0, 0.7), 12))
    shape = hertz ** min(0, random.uniform(-1, 0.25)) * np.exp(bumps)
    if random.random() < 0.15:
        shape[round(random.choice([50, 60]) * size / RATE) * np.arange(1, 12)] *= random.uniform(1, 40, 11)
    noise = np.resize(fft.irfft(fft.rfft(random.standard_normal(size, np.float32)) * shape.astype(np.float32)), count)
    if random.random() < 0.3:
        swell = np.exp(random.normal(0, 0.5, count // 4000 + 2))
        noise = noise * np.interp(np.arange(count) / 4000, np.arange(len(swell)), swell)
    return unit(noise)


def music(count: int, random: Generator) -> Array:
    """A bass, chords and a tune in random timbres, usually with drums."""
    size, beat = min(count, 4 * RATE), int(RATE * random.uniform(0.15, 0.5))
    mix, time = np.zeros(size + 4 * beat, np.float32), np.arange(4 * beat, dtype=np.float32)
    for lowest, beats in ((55, 2), (130, 4), (160, 4), (200, 2), (330, 1)):
        partials = np.arange(1, random.integers(3, 18))
        timbre = random.uniform(0.2, 1, len(partials)) / partials ** random.uniform(0.5, 2)
        wave = (timbre @ np.sin(2 * np.pi * np.outer(partials, np.arange(1024)) / 1024)).astype(np.float32)
        note = time[: beats * beat]
        shape = random.uniform(0.1, 1) * np.exp(-note / RATE * random.uniform(0, 8)) * np.minimum(1, note / 100)
        for start in range(0, size, len(note)):
            pitch = lowest * 2 ** (random.integers(16) / 12)
            mix[start : start + len(note)] += wave[(note * (pitch * 1024 / RATE)).astype(int) % 1024] * shape
    if random.random() < 0.6:
        drums = [coloured(beat, random) * np.exp(-time[:beat] / random.uniform(150, 1500)) for _ in range(3)]
        loudness = random.uniform(0.3, 2)
        for start in range(0, size, beat):
            mix[start : start + beat] += loudness * drums[random.integers(3)]
    return unit(np.resize(mix[:size], count))


def breath(count: int, random: Generator) -> Array:
    """A swell of noise through a few broad resonances."""
    noise = random.standard_normal(count)
    peaks = random.uniform([400, 1200, 2200], [1000, 2000, 4000])
    shaped = sum(
        random.uniform(0.3, 1) * signal.lfilter(*signal.iirpeak(peak, random.uniform(1, 5), RATE), noise)
        for peak in peaks
    )
    return unit(shaped * np.hanning(count))


def click(count: int, random: Generator) -> Array:
    """A knock or a click that peaks near 3."""
    return 3 * coloured(count, random) * np.exp(-np.arange(count) / random.uniform(8, 250))


def mouth_and_room(count: int, random: Generator) -> Array:
    """Silence with a few breaths and clicks in it."""
    sound = np.zeros(count)
    for _ in range(random.integers(4)):
        event = (breath if random.random() < 0.5 else click)(min(count, int(random.integers(3000, 11000))), random)
        start = random.integers(count - len(event) + 1)
        sound[start : start + len(event)] += event
    return sound


def reverberate(samples: Array, decay: float, directness: float, random: Generator) -> Array:
    """In a room that dies away by 60 dB in `decay` seconds, with the direct sound `directness` dB above it."""
    time = np.arange(int(decay * RATE)) / RATE
    tail = signal.lfilter([1], [1, -random.uniform(0, 0.6)], random.standard_normal(len(time))) * 10 ** (
        -3 * time / decay
    )
    tail[: random.integers(20, 200)] = 0
    response = tail / np.linalg.norm(tail) * 10 ** (-directness / 20)
    response[0] = 1
    response = (response / np.linalg.norm(response)).astype(np.float32)
    return signal.fftconvolve(samples.astype(np.float32), response)[: len(samples)]


def telephone(samples: Array, low: float = 300, high: float = 3400) -> Array:
    """Band-limited, and by way of 8 kHz."""
    narrow = signal.sosfilt(signal.butter(3, [low, high], "bandpass", fs=RATE, output="sos"), samples)
    return signal.resample_poly(signal.resample_poly(narrow, 1, 2), 2, 1)[: len(samples)]
