"""Random crops of the training material, varied in tempo, vocal tract and channel."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from alsac.engine.arrays import Array
from alsac.engine.features.frontend import BANDS, Frames
from alsac.engine.phones import PHONES, STATES, is_vowel, state_shares

from .corpus import FRONT_END, UNKNOWN, Labels

CROP = 384
# Indexed by phone; the extra last entry serves UNKNOWN.
VOWEL = np.array([*map(is_vowel, PHONES), False])
SHARES = np.array([*map(state_shares, PHONES), (0, 0)])
TILTS = np.cos(np.pi * np.outer(np.arange(1, 9), np.linspace(0, 1, BANDS))) / np.arange(1, 9)[:, None]


@dataclass(frozen=True)
class Material:
    frames: Frames
    labels: Labels


def states(phone: Array, place: Array) -> Array:
    """The network's column for each frame. Silence has no parts, so it uses its first state alone."""
    part = (place[..., None] > SHARES[phone]).sum(-1) * (phone != PHONES.index("sil"))
    return np.where(phone == UNKNOWN, UNKNOWN, phone.astype(np.int64) * STATES + part)


def batch(materials: list[Material], size: int, random: Generator, strength: float = 1) -> tuple[Array, Array]:
    crops = [_crop(materials[random.integers(len(materials))], random, strength) for _ in range(size)]
    return np.stack([features for features, _ in crops]), np.stack([targets for _, targets in crops])


def _crop(material: Material, random: Generator, strength: float) -> tuple[Array, Array]:
    while True:
        start = random.integers(len(material.frames) - 2 * CROP)
        rows = slice(start, start + 2 * CROP)
        phone, place = material.labels.phone[rows], material.labels.place[rows].astype(np.float32)
        if (phone[:CROP] != UNKNOWN).mean() > 0.5:
            break
    times = _retime(phone, place, random)
    below, nearest = times.astype(int), np.round(times).astype(int)
    bands = material.frames.spectrum[rows][: below[-1] + 2].astype(np.float32)
    bands = bands[below] + (times - below).astype(np.float32)[:, None] * (bands[below + 1] - bands[below])
    bands = bands @ _warp(random) + (random.normal(0, 0.6 * strength, len(TILTS)) @ TILTS).astype(np.float32)
    features = FRONT_END.in_context(Frames(bands, material.frames.level[rows][nearest]))
    for _ in range(2):
        if random.random() < 0.5 * strength:
            low = random.integers(BANDS)
            masked = slice(low, min(low + random.integers(1, 7), BANDS))
            features[:, masked] = features[:, BANDS:][:, masked]
        if random.random() < 0.5 * strength:
            first = random.integers(CROP)
            features[first : first + random.integers(1, 7), :BANDS] = features[first, BANDS:-1]
    return features, states(phone[nearest], place[nearest])


def _retime(phone: Array, place: Array, random: Generator) -> Array:
    """The source time of each frame of a crop: a wandering tempo, and now and then held vowels."""
    knots = random.normal(random.uniform(-0.3, 0.25), 0.12, 2 * CROP // 16)
    stretch = np.exp(np.interp(np.arange(len(phone)) / 16, np.arange(len(knots)), knots))
    if random.random() < 0.1:
        holds = np.exp(random.uniform(0, 2.5, len(phone)) + 2 * (random.random(len(phone)) < 0.05))
        stretch *= np.where(
            VOWEL[phone] & (abs(place - 0.5) < 0.25), holds[np.cumsum(np.diff(phone, prepend=0) != 0) - 1], 1
        )
    ends = np.cumsum(stretch)
    return np.minimum(np.interp(np.arange(CROP), ends - ends[0], np.arange(len(phone))), len(phone) - 2)


def _warp(random: Generator) -> Array:
    """A matrix that moves the bands as a longer or shorter vocal tract would."""
    shifts = random.uniform(-1, 1) * np.array([0, 1.1, 1.7, 1.9, 1.6]) + random.normal(0, 0.2, 5)
    source = np.clip(np.arange(BANDS) + np.interp(np.arange(BANDS), [0, 8, 18, 30, 39], shifts), 0, BANDS - 1)
    return np.asarray(np.maximum(0, 1 - abs(np.arange(BANDS)[:, None] - source)), np.float32)
