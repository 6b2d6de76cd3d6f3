"""Finished cues for a mouth that shows one shape at a time."""

import math
from dataclasses import replace

import numpy as np

from ..conversion import in_shapes, in_visemes
from ..cues import Cues
from ..shapes import ShapeSet
from ..visemes import AA, IH, PP, SIL, VOWELS, E
from .flicker import FLICKER
from .grid import on_frames
from .style import Style
from .timing import hold_short_pauses, lead, relaxed

# A drawing that shows for one frame reads as a glitch. At 12 fps one frame is as long as two at 24.
LEAST_HOLD = 2 / 30


def finished(cues: Cues, shapes: ShapeSet, style: Style, fps: float | None = None) -> Cues:
    """The passes in order. With `fps`, shapes change on whole frames and last at least two at 24 fps."""
    cues = hold_short_pauses(in_visemes(cues, shapes))
    cues = relax_pauses(cues)
    cues = lead(cues, style.lead)
    cues = in_shapes(cues, shapes)
    if fps is None:
        return FLICKER[style.flicker](cues, style.min_hold)
    rate = fps / style.step
    hold = max(1, math.ceil(LEAST_HOLD * rate - 0.01), round(style.min_hold * rate))
    cues = on_frames(cues, rate, hold=hold)
    return add_in_betweens(cues, hold / rate) if style.in_betweens else cues


def relax_pauses(cues: Cues) -> Cues:
    """After a vowel, a short pause leaves the lips a little apart."""
    after_vowel = np.isin(np.roll(cues.visemes, 1), VOWELS)
    return replace(cues, shapes=np.where(relaxed(cues) & after_vowel, IH, cues.shapes)).merged()


def add_in_betweens(cues: Cues, length: float) -> Cues:
    """A mouth snaps open, but closes from wide through half open, where there is time for both."""
    shuts = np.append(np.isin(cues.visemes[1:], (SIL, PP)), False)
    split = (cues.visemes == AA) & shuts & (cues.lengths >= 2 * length - 1e-6)
    kept = np.column_stack([np.ones(len(cues), bool), split])
    starts = np.column_stack([cues.starts, cues.ends - length])[kept]
    shapes = np.column_stack([cues.shapes, np.full(len(cues), cues.shape_set.choices[E])])[kept]
    return replace(cues.select(np.nonzero(kept)[0]), starts=starts, shapes=shapes).merged()
