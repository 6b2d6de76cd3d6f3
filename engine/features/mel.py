"""The mel scale, which spaces frequencies as the ear does."""

import numpy as np

from ..arrays import Array

# Below this is hum; above it, what codecs and resamplers treat differently.
LOWEST, HIGHEST = 60.0, 7400.0


def mel_spaced(count: int) -> Array:
    """`count` frequencies in hertz, evenly spaced in mels."""
    return np.geomspace(700 + LOWEST, 700 + HIGHEST, count) - 700


def filterbank(frequencies: Array, bands: int) -> Array:
    """A matrix that averages power at `frequencies` into overlapping triangular bands."""
    edges = mel_spaced(bands + 2)
    triangles = np.array([np.interp(frequencies, edges[band : band + 3], [0, 1, 0]) for band in range(bands)])
    return np.asarray((triangles / triangles.sum(axis=1, keepdims=True)).T, np.float32)


def cosine_basis(bands: int, count: int) -> Array:
    """A matrix that takes log bands to cepstral coefficients 1 to `count` (orthonormal DCT-II)."""
    phase = np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(1, count + 1))
    return np.asarray(np.sqrt(2 / bands) * np.cos(phase), np.float32)
