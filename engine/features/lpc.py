"""Linear prediction, on many frames at once. Rows are frames."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, product


def pre_emphasize(samples: Array, factor: float, *, previous: float = 0.0) -> Array:
    """s[n] - factor * s[n-1], where `previous` is the sample before the first."""
    result = samples.copy()
    result[1:] -= factor * samples[:-1]
    result[:1] -= factor * previous
    return result


def windowed_frames(samples: Array, length: int, step: int) -> Array:
    """Every whole frame of `samples`, less its mean (a recorder's DC offset), under a Hamming window."""
    if len(samples) < length:
        return np.zeros((0, length), samples.dtype)
    view = sliding_window_view(samples, length)[::step]
    frames: Array = view - (view[:, None, :] @ np.full((length, 1), 1 / length, samples.dtype))[:, 0]
    frames *= np.hamming(length).astype(samples.dtype)
    return frames


def autocorrelation(frames: Array, order: int) -> Array:
    """Lags 0 to `order` of each frame."""
    count, length = frames.shape
    padded = np.zeros((count, length + order), frames.dtype)
    padded[:, :length] = frames
    # Shaped as a stack of dot products, which NumPy hands to BLAS: three times faster than an FFT.
    lags: Array = frames[:, None, None, :] @ sliding_window_view(padded, length, axis=1)[..., None]
    return lags[..., 0, 0]


def levinson_durbin(lags: Array) -> tuple[Array, Array]:
    """The predictor a[1..p], with s[n] ~ sum(a[k] s[n-k]), and its error, which is the squared gain."""
    lags = np.ascontiguousarray(lags.T, np.float64)
    predictor = np.zeros_like(lags[1:])
    error = lags[0].copy()
    for i in range(len(predictor)):
        reflection = (lags[i + 1] - np.einsum("jf,jf->f", predictor[:i], lags[i:0:-1])) / error
        predictor[:i] -= reflection * predictor[:i][::-1]
        predictor[i] = reflection
        error *= 1 - reflection * reflection
    return predictor.T, error


def cepstra(predictor: Array, count: int) -> Array:
    """Cepstral coefficients 1 to `count` of the all-pole model."""
    order = predictor.shape[1]
    a = np.zeros((max(order, count) + 1, len(predictor)))
    a[1 : order + 1] = predictor.T
    c = np.zeros((count + 1, len(predictor)))
    for m in range(1, count + 1):
        c[m] = a[m] + (np.arange(1, m) / m) @ (c[1:m] * a[m - 1 : 0 : -1])
    return c[1:].T


def lifter(coefficients: Array) -> Array:
    """Weigh down the lowest cepstra, which follow the channel, and the highest, which follow noise."""
    count = coefficients.shape[1]
    return coefficients * (1 + count / 2 * np.sin(np.pi * np.arange(1, count + 1) / count))


def differences(features: Array, reach: int = 2) -> Array:
    """The slope of each column, by regression over `reach` frames each side."""
    count = len(features)
    padded = np.pad(features, ((reach, reach), (0, 0)), mode="edge")
    slope = sum(k * padded[reach + k : reach + k + count] for k in range(-reach, reach + 1))
    return np.asarray(slope / sum(2 * k * k for k in range(1, reach + 1)), features.dtype)


def envelope(predictor: Array, error: Array, frequencies: tuple[float, ...]) -> Array:
    """The model's power at each of `frequencies`, given in cycles a sample."""
    waves = _waves(predictor.shape[1], frequencies)
    real, imaginary = (product(predictor.astype(np.float32), wave) for wave in waves)
    return error.astype(np.float32)[:, None] / (np.square(1 - real) + np.square(imaginary))


@cache
def _waves(order: int, frequencies: tuple[float, ...]) -> Array:
    phase = 2 * np.pi * np.outer(np.arange(1, order + 1), frequencies)
    return np.array([np.cos(phase), np.sin(phase)], np.float32)
