"""Passes that move cues in time: pauses and the lead."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..cues import Cues
from ..visemes import SIL

# In a shorter pause the mouth holds its shape: closing and opening again would read as a twitch.
HOLD_PAUSE = 0.12
# Up to this it only relaxes, as between two phrases of one breath. In a longer pause it rests.
RELAX_PAUSE = 0.35


def hold_short_pauses(cues: Cues) -> Cues:
    held = (cues.visemes == SIL) & (cues.lengths < HOLD_PAUSE) & ~cues.pins
    held[[0, -1]] = False
    return cues.select(np.flatnonzero(~held)).merged()


def relaxed(cues: Cues, longest: float = RELAX_PAUSE) -> Array:
    """Which cues are pauses in which the mouth stays a little open."""
    brief = (cues.visemes == SIL) & (cues.lengths <= longest) & ~cues.pins
    brief[[0, -1]] = False
    return brief


def lead(cues: Cues, seconds: float) -> Cues:
    """The mouth ahead of the sound. A cue at the very edge is squeezed, never lost."""
    starts = np.clip(cues.starts - seconds, cues.starts / 4, cues.duration - (cues.duration - cues.starts) / 4)
    starts[0] = cues.starts[0]
    return replace(cues, starts=starts)
