"""Copies of the corpus as real recordings would have it: sung, cut into words, in rooms, over noise."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from alsac.engine.arrays import Array, runs
from alsac.engine.features import lpc
from alsac.engine.features.frontend import RATE, Frames
from alsac.engine.phones import PHONES

from .. import noises
from .batches import VOWEL, Material
from .corpus import FRONT_END, HOP, UNKNOWN, Clip, Corpus, Labels

# Few readers speak for hours, and a voice for anyone needs the many who speak for a minute.
# The learners' labels say what they should have said, which is not always what they did.
EMPHASIS = {"librispeech": 0.8, "librispeech-untranscribed": 1.8, "commonvoice": 1.3, "speechocean762": 0.55}
PAUSE = -1  # in place of a corpus row: a frame that was added, and is silent
VOICELESS = np.array(
    [*(p in ("sil", "p", "t", "k", "f", "th", "s", "sh", "ch", "x") or "-" in p for p in PHONES), True]
)


def make_copy(corpus: Corpus, labels: Labels, seed: int, hours: float) -> tuple[Frames, Array]:
    """A random sequence of altered clips, and for each frame the corpus row that it came from."""
    random = np.random.default_rng(seed)
    clips = [clip for clip in corpus.clips if labels.phone[clip.rows.start] != UNKNOWN]
    chances = np.array([EMPHASIS.get(clip.name.split("/")[0], 1.0) for clip in clips])
    chances /= chances.sum()
    spectra, levels, sources, count = [], [], [], 0
    while count < hours * 3600 / FRONT_END.step:
        picks = random.choice(len(clips), 64, p=chances)
        for index in picks:
            samples, rows = _perform(corpus, labels, clips[index], random)
            frames = FRONT_END.frames(_record(samples, corpus, random))[: len(rows)]
            spectra.append(frames.spectrum.astype(np.float16))
            levels.append(frames.level)
            sources.append(rows.astype(np.int32))
            count += len(rows)
    return Frames(np.concatenate(spectra), np.concatenate(levels)), np.concatenate(sources)


def labelled(frames: Frames, rows: Array, labels: Labels) -> Material:
    phone = np.where(rows == PAUSE, PHONES.index("sil"), labels.phone[rows]).astype(np.int8)
    return Material(frames, Labels(phone, labels.place[rows]))


def _perform(corpus: Corpus, labels: Labels, clip: Clip, random: Generator) -> tuple[Array, Array]:
    samples, rows = corpus.samples(clip.rows), np.arange(clip.rows.start, clip.rows.stop)
    samples = samples / (np.sqrt(np.percentile(np.mean(samples.reshape(-1, HOP) ** 2, axis=1), 80)) + 1e-5)
    phone, choice = labels.phone[clip.rows], random.random()
    if choice < 0.05:
        samples, kept = _sing(samples, phone, random, held=True)
    elif choice < 0.13:
        samples, kept = _sing(samples, phone, random, held=False)
    elif choice < 0.21:
        samples, kept = _single_words(samples, phone, random)
    elif choice < 0.6:
        speed = int(random.choice([17, 18, 19, 21, 22, 23]))
        samples = signal.resample_poly(samples, 20, speed)
        kept = np.minimum(((np.arange(len(samples) // HOP) + 0.5) * speed / 20).astype(int), len(rows) - 1)
    else:
        kept = np.arange(len(rows))
    samples, rows = samples[: len(kept) * HOP], np.where(kept == PAUSE, PAUSE, rows[kept])
    if random.random() < 0.1:
        pause = int(random.integers(50, 400))
        quiet = noises.mouth_and_room(pause * HOP, random) * 10 ** (random.uniform(-25, -5) / 20)
        samples, rows = np.concatenate([quiet, samples]), np.concatenate([np.full(pause, PAUSE), rows])
    return samples.astype(np.float32), rows


def _single_words(samples: Array, phone: Array, random: Generator) -> tuple[Array, Array]:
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


def _sing(samples: Array, phone: Array, random: Generator, *, held: bool) -> tuple[Array, Array]:
    """The same articulation at another pitch, through an LPC vocoder; with `held`, on long notes."""
    starts, ends = runs(phone)
    lengths = ends - starts
    notes = np.exp(random.normal(3.2, 0.7, len(starts))) * (1 + 5 * (random.random(len(starts)) < 0.04))
    new = np.where(VOWEL[phone[starts]], np.maximum(lengths, notes.astype(int)), lengths) if held else lengths
    parts = [
        np.interp(np.arange(n) + 0.5, [0, 0.35 * old, n - 0.35 * old, n], [0, 0.35 * old, 0.65 * old, old])
        for old, n in zip(lengths, new, strict=True)
    ]
    kept = np.concatenate([start + part.astype(int) for start, part in zip(starts, parts, strict=True)])[:1200]

    frames = lpc.windowed_frames(np.pad(lpc.pre_emphasize(samples, 0.95), 120), 400, HOP)
    lags = lpc.autocorrelation(frames, 18).astype(float) * np.exp(-0.5 * (0.016 * np.arange(19)) ** 2)
    lags[:, 0] = lags[:, 0] * 1.0001 + 1e-9
    gains = np.sqrt(lpc.envelope(*lpc.levinson_durbin(lags), tuple(np.fft.rfftfreq(512))) / 160)[kept]

    melody = np.repeat(random.normal(0, 0.16, len(starts)), new)[: len(kept)]
    melody = signal.lfilter([0.25], [1, -0.75], melody) if held else signal.lfilter([0.12], [1, -0.93], melody)
    melody += random.uniform(0, 0.03) * np.sin(0.35 * np.arange(len(kept))) + random.normal(0, 0.006, len(kept))
    pitch = np.repeat(np.exp(random.uniform(np.log(120), np.log(400)) + melody), HOP) / RATE
    angle, harmonics = np.pi * (np.cumsum(pitch) % 1) + 1e-6, np.floor(0.5 / pitch)
    pulses = (np.sin((2 * harmonics + 1) * angle) / np.sin(angle) - 1) / np.sqrt(2 * harmonics)
    voiced, hiss = (
        np.fft.rfft(lpc.windowed_frames(np.pad(source, 80).astype(np.float32), 2 * HOP, HOP), 512)
        for source in (pulses, random.standard_normal(len(pulses)))
    )
    breathy = np.clip(np.linspace(0.03, random.uniform(0.3, 2), 257), 0, 1)
    noisy = np.where(VOICELESS[phone[kept]][:, None], 1, breathy).astype(np.float32)
    grains = np.fft.irfft((voiced * np.sqrt(1 - noisy**2) + hiss * noisy) * gains)
    grains = np.pad(np.roll(grains, 80, axis=1), ((0, 0), (0, 4 * HOP - 512))).reshape(len(kept), 4, HOP)
    sung = np.zeros((len(kept) + 3, HOP))
    for part in range(4):
        sung[part : part + len(kept)] += grains[:, part]
    return signal.lfilter([1], [1, -0.95], sung[1:-2].ravel()), kept


def _record(samples: Array, corpus: Corpus, random: Generator) -> Array:
    """`samples`, whose loud frames have unit power, through a room, a line and a microphone."""
    count = len(samples)
    if random.random() < 0.33:
        samples = noises.reverberate(samples, random.uniform(0.2, 0.9), random.uniform(-9, 9), random)
    choice = random.random()
    if choice < 0.09:
        samples = samples + random.standard_normal(count, np.float32) * 10 ** (-random.uniform(8, 20) / 20)
    elif choice < 0.22:
        samples = samples + noises.coloured(count, random) * 10 ** (-random.uniform(7, 28) / 20)
    elif choice < 0.35:
        samples = samples + noises.music(count, random) * 10 ** (-random.uniform(7, 22) / 20)
    elif choice < 0.38:
        starts = random.integers(len(corpus.frames) - count // HOP - 1, size=5)
        crowd = np.sum([corpus.samples(slice(start, start + count // HOP)) for start in starts], axis=0)
        samples = samples + noises.unit(crowd) * 10 ** (-random.uniform(11, 25) / 20)
    else:
        samples = samples + noises.coloured(count, random) * 10 ** (-random.uniform(38, 70) / 20)
    if random.random() < 0.05:
        samples = np.clip(samples, *(np.array([-1, 1]) * random.uniform(0.3, 2)))
    choice = random.random()
    if choice < 0.11:
        samples = noises.telephone(samples, random.choice([20, 200, 300]), random.choice([3400, 3700, 3900]))
    elif choice < 0.17:
        samples = signal.sosfilt(signal.ellip(6, 1, 60, random.uniform(4000, 7000), fs=RATE, output="sos"), samples)
    return np.asarray(samples * 10 ** (random.normal(-26, 8) / 20), np.float32)
