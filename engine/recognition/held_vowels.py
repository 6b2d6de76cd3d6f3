"""A held vowel is one shape, even where it lies between two and the scorer wavers."""

import numpy as np

from ..arrays import Array, runs
from ..visemes import RR, VOWELS

HELD = (*VOWELS, RR)
LEAST_FRAMES = 40  # two vowels that are briefer together are speech, not a held sound
MOST_FRAMES = 1000  # that wait for a held vowel to end


def steadied(visemes: Array, spectrum: Array, alike: float) -> Array:
    """Join neighbouring vowels whose mean spectra differ by less than `alike`. The one that lasts longest wins."""
    starts, ends = runs(visemes)
    vowel = np.isin(visemes[starts], HELD)
    result, first = visemes.copy(), 0
    for index in np.flatnonzero(vowel).tolist():
        start, end = starts[index], ends[index]
        follows = index and vowel[index - 1] and end - first >= LEAST_FRAMES
        if follows and (spectrum[first:start].mean(axis=0) - spectrum[start:end].mean(axis=0)).std() < alike:
            result[first:end] = np.bincount(visemes[first:end]).argmax()
        else:
            first = start
    return result


def complete(visemes: Array) -> int:
    """How many frames can be judged now: all but a vowel at the end, which may go on."""
    others = np.flatnonzero(~np.isin(visemes, HELD))
    count = int(others[-1]) + 1 if len(others) else 0
    return count if len(visemes) - count < MOST_FRAMES else len(visemes)
