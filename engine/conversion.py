"""Cues from one shape set to another."""

from dataclasses import replace

import numpy as np

from .arrays import Array, runs
from .cues import Cues
from .phones import DIPHTHONG_TURN, PHONES, STATE_VISEMES
from .shapes import ALSAC, ALSAC_CONSONANTS, MPEG4, PHONE_SET, ShapeSet
from .visemes import CH, OH, OU, RR, SIL, VISEMES

# Where ALSAC's table parts from MPEG-4's: its shape 6 is the glide j, and 9 the front rounded vowels.
_ALSAC_PHONES = {"y": CH, "ue": RR, "oe": RR}
_ALSAC_ROUNDED = (RR, OH, OU)


def in_shapes(cues: Cues, target: ShapeSet) -> Cues:
    if cues.shape_set is target:
        return cues
    if cues.shape_set is PHONE_SET:
        cues = _from_phones(cues, _ALSAC_PHONES if target is ALSAC else {})
    shapes = np.array(target.choices)[cues.visemes]
    return replace(cues, shapes=round_consonants(shapes) if target is ALSAC else shapes, shape_set=target).merged()


def in_visemes(cues: Cues, shown_in: ShapeSet) -> Cues:
    """Visemes that a mouth of the cues' own shapes shows as those again. WQ stands for ou, but ou is shown as U."""
    own = cues.shape_set
    if own is not shown_in:
        return in_shapes(cues, MPEG4)
    visemes = [
        own.choices.index(shape) if shape in own.choices and own.choices[viseme] != shape else viseme
        for shape, viseme in enumerate(own.meanings)
    ]
    return replace(cues, shapes=np.array(visemes)[cues.shapes], shape_set=MPEG4).merged()


def round_consonants(shapes: Array) -> Array:
    """ALSAC's rule: a consonant takes the rounding of its syllable's vowel.

    Of the consonants between two vowels, the first half (rounded down) go with the first vowel.
    Next to a pause they all go with the one vowel that they have.
    """
    consonant = (shapes >= 1) & (shapes <= ALSAC_CONSONANTS)
    padded, result = [SIL, *shapes.tolist(), SIL], shapes.copy()
    for start, end in zip(*runs(consonant), strict=True):
        if consonant[start]:
            before, after = padded[start], padded[end + 1]
            split = end if after == SIL else start if before == SIL else (start + end) // 2
            result[start:split] += (len(VISEMES) - 1) * (before in _ALSAC_ROUNDED)
            result[split:end] += (len(VISEMES) - 1) * (after in _ALSAC_ROUNDED)
    return result


def _from_phones(cues: Cues, exceptions: dict[str, int]) -> Cues:
    table = np.array([(exceptions[p],) * 2 if p in exceptions else STATE_VISEMES[p][::2] for p in PHONES])
    pairs = table[cues.shapes]
    kept = np.column_stack([np.ones(len(cues), bool), pairs[:, 0] != pairs[:, 1]])
    starts = np.column_stack([cues.starts, cues.starts + DIPHTHONG_TURN * cues.lengths])
    return replace(cues.select(np.nonzero(kept)[0]), starts=starts[kept], shapes=pairs[kept], shape_set=MPEG4)
