"""The mel scale, which spaces frequencies as the ear does."""

import numpy as np

from ..arrays import Array

# Below this is hum; above it, what codecs and resamplers treat differently.
LOWEST, HIGHEST = 60.0, 7400.0


def mel_spaced(count: int) -> Array:
    """`count` frequencies in hertz, evenly spaced in mels."""
    return np.geomspace(700 + LOWEST, 700 + HIGHEST, count) - 700


def filterbank(frequencies: Array, edges: Array) -> Array:
    """A matrix that averages power at `frequencies` into triangular bands, each over three of the `edges`."""
    triangles = np.array([np.interp(frequencies, edges[low : low + 3], [0, 1, 0]) for low in range(len(edges) - 2)])
    return np.asarray((triangles / triangles.sum(axis=1, keepdims=True)).T, np.float32)


def slaney_spaced(count: int, highest: float) -> Array:
    """`count` frequencies from 0 on Slaney's mel scale, which is linear up to 1 kHz."""
    growth = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(highest / 1000) / growth, count)
    return np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp(growth * (mels - 15)))


def cosine_basis(bands: int, count: int) -> Array:
    """A matrix that takes log bands to cepstral coefficients 1 to `count` (orthonormal DCT-II)."""
    phase = np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(1, count + 1))
    return np.asarray(np.sqrt(2 / bands) * np.cos(phase), np.float32)
