"""Recordings of real rooms, noise and music, for a voice to be heard in and over."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.random import Generator
from scipy import signal

from alsac.engine.arrays import Array
from alsac.engine.features.frontend import RATE

from .. import noises

# Where Debian's singularity-music and supertuxkart-data put their music. Of the second we take the tracks that its
# copyright file gives as CC BY-SA, less jingles, faster copies, and one that may have singing in it.
SINGULARITY, SUPERTUXKART = "usr/share/games/singularity/music", "usr/share/games/supertuxkart/data/music"
TRACKS = (
    "alien_signal bay celtic demonhill egypt farm garden hacienda jumping_to_the_stars_remake kart_grand_prix "
    "landing_in_gran_paradiso Lava menutheme overworld race_summary ravenbridge_mansion SkyVibe-HighFrequency Snowy "
    "subsea valley West xeon6"
)


@dataclass(frozen=True)
class Surroundings:
    rooms: list[Array]
    noises: list[Array]
    tracks: list[Array]

    def in_room(self, samples: Array, random: Generator) -> Array:
        """`samples` in a room, from nearer or further than it was recorded."""
        response = _at_another_speed(self.rooms[random.integers(len(self.rooms))], random)[: 2 * RATE].copy()
        response[40:] *= 10 ** (random.uniform(-12, 2) / 20)
        return np.asarray(signal.fftconvolve(samples, response / np.linalg.norm(response))[: len(samples)])

    def noise(self, count: int, random: Generator) -> Array:
        return _looped(self.noises, count, random)

    def music(self, count: int, random: Generator) -> Array:
        """In another key; now and then with a second piece over it, for instruments that none of them has."""
        music = _looped(self.tracks, count, random)
        if random.random() < 0.25:
            second = noises.music(count, random) if random.random() < 0.5 else _looped(self.tracks, count, random)
            music = noises.unit(music + random.uniform(0.3, 1.5) * second)
        return (
            noises.unit(signal.lfilter([1, -random.uniform(0, 0.95)], [1], music)) if random.random() < 0.3 else music
        )


def read_surroundings(sounds: Path, root: Path) -> Surroundings:
    """`sounds` holds `rooms` and `noise`; `root` is where the Debian packages are installed or unpacked."""
    tracks = sorted((root / SINGULARITY).rglob("*.ogg"))
    tracks += [root / SUPERTUXKART / f"{name}.ogg" for name in TRACKS.split()]
    rooms, clips = (sorted((sounds / folder).iterdir()) for folder in ("rooms", "noise"))
    return Surroundings(*([_read(path) for path in paths] for paths in (rooms, clips, tracks)))


def _read(path: Path) -> Array:
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return noises.unit(signal.resample_poly(samples.mean(axis=1), RATE, rate))


def _at_another_speed(samples: Array, random: Generator) -> Array:
    return np.asarray(signal.resample_poly(samples, 12, random.integers(9, 17)))


def _looped(recordings: list[Array], count: int, random: Generator) -> Array:
    recording = recordings[random.integers(len(recordings))]
    taken = recording.take(random.integers(len(recording)) + np.arange(count * 3 // 2), mode="wrap")
    excerpt = _at_another_speed(taken, random)[:count]
    return excerpt / max(excerpt.std(), 0.2)
