"""The pose that each cue aims for: its own shape, as its loudness and its neighbours change it.

A pose is a row of weights on shapes. No row sums to more than 1, so no mix of them breaks a face.
"""

import numpy as np

from ..arrays import Array
from ..cues import Cues
from ..visemes import CONTACTS, ROUNDED, SIL, TONGUE, VOWELS
from .blending import envelopes
from .timing import relaxed

# A vowel's weight at these loudnesses: stressed syllables open wider, and no vowel is mumbled away.
LOUDNESS, OPENING = (0.3, 0.95), (0.5, 1.0)
# A rounded vowel is read by its rounding, which a quiet speaker makes too.
LEAST_ROUNDING = 0.8
CONSONANT = 0.85
# Of a tongue sound, how much is its own shape and how much the lips of the vowels around it.
TONGUE_OWN, TONGUE_BORROWED = 0.55, 0.4
VOWEL_REACH = 0.25  # seconds over which a vowel's pull on a consonant fades out
# Rounding starts this long before its vowel and lasts this long after, at up to this weight.
ROUNDING_EARLY, ROUNDING_LATE, ROUNDING = 0.18, 0.12, 0.4
RELAXED = 0.3  # of the vowels each side, in a short pause


def poses(cues: Cues, shapes: Array, gains: Array, intensity: float) -> Array:
    """For each cue, weights on the shapes, of which `shapes` says its own. Each shape has its gain."""
    visemes = cues.visemes
    own = np.eye(len(gains))[shapes] * (visemes != SIL)[:, None]
    result = own * strengths(cues)[:, None]
    result = borrow_lips(cues, result)
    result = spread_rounding(cues, result, own)
    result *= gains
    result /= np.maximum(result.sum(axis=1, keepdims=True), 1)
    contact = np.isin(visemes, CONTACTS)
    result[contact] = own[contact] * contact_strength(intensity)
    return result


def contact_strength(intensity: float) -> float:
    """Lips shut fully however subtle the style, and fade only as the whole motion is turned off."""
    return min(1.0, 4 * intensity)


def strengths(cues: Cues) -> Array:
    """Loudness drives the jaw."""
    opening = np.interp(cues.loudness, LOUDNESS, OPENING)
    kinds = [np.isin(cues.visemes, kind) for kind in (ROUNDED, VOWELS, TONGUE)]
    return np.select(kinds, [np.maximum(opening, LEAST_ROUNDING), opening, TONGUE_OWN], CONSONANT)


def at_own_strength(weights: Array, cues: Cues, shapes: Array, pressed: Array, fps: float) -> Array:
    """Frames by shapes, with each cue that the animator gave a strength scaled by it, over a frame each side.

    Lips that are `pressed` for a neighbour stay so. Where the mouth can go no further, other shapes make room.
    """
    if not len(rows := np.flatnonzero(cues.strengths != 1)):
        return weights
    start, end, frames = cues.starts[rows] - 0.5 / fps, cues.ends[rows] + 0.5 / fps, len(weights)
    index, frame, formed = envelopes(np.array([start - 1 / fps, start, end, end + 1 / fps]), frames, fps)
    cue = rows[index]
    formed *= np.where(np.isin(cues.visemes[cue], CONTACTS), 1, 1 - pressed[frame])
    change = np.bincount(frame, formed * (cues.strengths[cue] - 1), frames)
    result = weights * (1 + change / np.maximum(np.bincount(frame, formed, frames), 1))[:, None]
    raised = np.zeros(weights.shape, bool)
    raised[frame[cues.strengths[cue] > 1], shapes[cue[cues.strengths[cue] > 1]]] = True
    room = np.maximum(weights[:, 1:].sum(axis=1, keepdims=True), 1)
    own = _at_most((result * raised)[:, 1:], room)
    result[:, 1:] = own + _at_most((result * ~raised)[:, 1:], room - own.sum(axis=1, keepdims=True))
    return result


def _at_most(weights: Array, total: Array) -> Array:
    return weights * np.clip(total / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12), 0, 1)


def borrow_lips(cues: Cues, poses: Array) -> Array:
    """Tongue sounds and short pauses take the lips of the vowels each side."""
    (before, since), (after, until) = _nearest(cues, np.isin(cues.visemes, VOWELS))
    pulls = np.maximum(1 - np.array([since, until]) / VOWEL_REACH, 0)[..., None]
    around = (pulls[0] * poses[before] + pulls[1] * poses[after]) / np.maximum(pulls.sum(axis=0), 1)
    share = TONGUE_BORROWED * np.isin(cues.visemes, TONGUE) + RELAXED * relaxed(cues)
    return poses + share[:, None] * around


def spread_rounding(cues: Cues, poses: Array, own: Array) -> Array:
    """Consonants near a rounded vowel are made with rounded lips."""
    (before, since), (after, until) = _nearest(cues, np.isin(cues.visemes, VOWELS))
    rounded = np.isin(cues.visemes, ROUNDED)
    late = rounded[before] * np.maximum(1 - since / ROUNDING_LATE, 0)
    early = rounded[after] * np.maximum(1 - until / ROUNDING_EARLY, 0)
    share = (ROUNDING * np.maximum(early, late) * ~np.isin(cues.visemes, (SIL, *VOWELS)))[:, None]
    return (1 - share) * poses + share * own[np.where(early >= late, after, before)]


def _nearest(cues: Cues, wanted: Array) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """The wanted cue before each cue and the time since it; then the one after and the time until it."""
    rows = np.arange(len(cues))
    before = np.maximum.accumulate(np.where(wanted, rows, 0))
    after = np.minimum.accumulate(np.where(wanted, rows, rows[-1])[::-1])[::-1]
    since = np.where(wanted[before], np.maximum(cues.starts - cues.ends[before], 0), np.inf)
    until = np.where(wanted[after], np.maximum(cues.starts[after] - cues.ends, 0), np.inf)
    return (before, since), (after, until)
