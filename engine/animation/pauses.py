"""What lips may do while nothing is said."""

import numpy as np

from ..arrays import Array
from ..cues import Cues
from ..visemes import CONTACTS, SIL
from .blending import Ease, envelopes
from .timing import relaxed

HANGING = 0.48  # seconds. Real mouths stay open through a shorter pause
SETTLING, PREPARATION = 0.16, 0.35  # seconds of a long pause: after a phrase, and before the next
# Of the widest opening. Real mouths do gape for breath, but without a chest that heaves it reads as a syllable.
AJAR, AJAR_BEFORE_CONTACT, EASING = 0.38, 0.1, 0.08


def alive(cues: Cues, frames: int, fps: float, ease: Ease) -> Array:
    """How far each frame is one of speech. A mouth rests only in a long pause, and prepares before that ends."""
    rows = np.flatnonzero((cues.visemes == SIL) & ~relaxed(cues, HANGING))
    start, end, length = cues.starts[rows], cues.ends[rows], cues.lengths[rows]
    settled = np.minimum(SETTLING, length / 3) * (rows > 0)
    early = np.minimum(PREPARATION, length * np.where(rows > 0, 0.45, 1)) * (rows < len(cues) - 1)
    _, frame, formed = envelopes(np.array([start, start + settled, end - early, end]), frames, fps)
    result = np.where(np.arange(frames) / fps < cues.duration, 1.0, 0.0)
    result[frame] = 1 - ease(formed**2)
    return result


def ajar(opening: Array, cues: Cues, fps: float) -> Array:
    """`opening`, held down in the pauses."""
    rows = np.flatnonzero(cues.visemes == SIL)
    start, end, ramp = cues.starts[rows], cues.ends[rows], np.minimum(EASING, cues.lengths[rows] / 2)
    shuts = np.isin(np.roll(cues.visemes, -1), CONTACTS)[rows]
    cue, frame, formed = envelopes(np.array([start, start + ramp, end - ramp * ~shuts, end]), len(opening), fps)
    result = opening.copy()
    result[frame] -= formed * np.maximum(opening[frame] - np.where(shuts, AJAR_BEFORE_CONTACT, AJAR)[cue], 0)
    return result
