"""Lips through time: one row of opening, width and jaw every 1 / RATE seconds, and NaN where they are not known."""

import numpy as np

from ..arrays import Array, moving_max, moving_sum

RATE = 50
OPENING, WIDTH, JAW = range(3)
STEPS, UNKNOWN = 200, -128  # a stored length is a whole number of these steps to a width, in one byte


def times(duration: float) -> Array:
    return np.arange(int(duration * RATE + 1e-6) + 2) / RATE


def at(track: Array | None, seconds: Array) -> Array:
    if track is None:
        return np.full((len(seconds), 3), np.nan)
    places = np.clip(np.round(seconds * RATE, 6), 0, len(track) - 1)
    before, after = track[np.floor(places).astype(int)], track[np.ceil(places).astype(int)]
    return before + (places % 1)[:, None] * (after - before)


def presence(track: Array, fade: int) -> Array:
    """1 where a track is known, fading to 0 over twice so many rows before it is not."""
    return 1 - moving_sum(moving_max(np.isnan(track[:, 0]), fade), fade) / (2 * fade + 1)


def bridged(track: Array) -> Array:
    """With straight lines across whatever is not known."""
    known, rows = np.flatnonzero(~np.isnan(track[:, 0])), np.arange(len(track))
    return (
        np.column_stack([np.interp(rows, known, own) for own in track[known].T]) if len(known) else np.nan_to_num(track)
    )


def smoothed(values: Array, spread: float) -> Array:
    """Under a bell curve whose standard deviation is `spread` rows."""
    if (reach := int(3 * spread)) < 1:
        return values
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / spread) ** 2)
    padded = np.pad(values, ((reach, reach), (0, 0)), mode="edge")
    return np.column_stack([np.convolve(column, bell / bell.sum(), "valid") for column in padded.T])


def packed(track: Array) -> bytes:
    return np.nan_to_num(np.clip(np.round(track * STEPS), -127, 127), nan=UNKNOWN).astype("i1").tobytes()


def unpacked(data: bytes) -> Array:
    steps = np.frombuffer(data, "i1").reshape(-1, 3)
    return np.where(steps == UNKNOWN, np.nan, steps / STEPS)
