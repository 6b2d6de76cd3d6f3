"""Speech laid over the acting: a smile or a dropped jaw stays through a line, and the lips still shut."""

import numpy as np

from ..arrays import Array, moving_max
from ..cues import Cues
from ..shapes import MPEG4
from ..visemes import AA, CONTACTS, PP
from .coarticulation import contact_strength
from .motion import Mouth, curves
from .style import Style

# A control parts the lips if this share of its travel lies between "p" and "ah". Lower, and smiles dip at each p.
PARTING = 0.35
# Seconds. Briefer acting on such a control is hidden while the mouth speaks: it is itself speech, as a rule.
HELD = 0.5
PHRASE = 8.0  # seconds, within which every control of a speaking mouth comes back to rest


def parting(mouth: Mouth) -> Array:
    """Which controls hold the lips apart: those that open the jaw, and those that are a whole shape by themselves."""
    moves, choices = mouth.values - mouth.values[0], mouth.shape_set.choices
    result = abs(moves[choices[AA]] - moves[choices[PP]]) > PARTING * np.ptp(moves, axis=0)
    result |= moves[mouth.whole & (np.arange(len(moves)) != choices[PP])].any(axis=0)
    return np.asarray(result & ~mouth.stepped)


def over_acting(speech: Array, acting: Array, cues: Cues, mouth: Mouth, style: Style, fps: float) -> Array:
    """Both are frames by controls. Where the mouth rests, the result is the acting."""
    rest = mouth.values[0]
    offset = acting - rest
    if abs(offset).max() < 1e-6:
        return speech
    weights = curves(cues, Mouth.plain(MPEG4), style, len(speech), fps) / max(contact_strength(style.intensity), 1e-6)
    shut = np.minimum(weights[:, CONTACTS].sum(axis=1), 1)
    speaking = np.minimum(3 * weights[:, 1:].sum(axis=1), 1)
    for control in np.flatnonzero(parting(mouth) & offset.any(axis=0)):
        own = offset[:, control]
        held = _sustained(own, HELD * fps)
        offset[:, control] = (own + speaking * (held - own)) * (1 - shut)
    mixed = np.clip(speech + offset, np.minimum(mouth.low, acting), np.maximum(mouth.high, acting))
    drawn = (speech != rest)[:, mouth.stepped].any(axis=1, keepdims=True)
    return np.round(np.where(mouth.stepped, np.where(drawn, speech, acting), mixed), 6)


def without_speech(acting: Array, rest: Array, fps: float) -> Array:
    """What lies under acting that is known to be speech: whatever it holds throughout, such as a smile."""
    return rest + np.column_stack([_sustained(own, PHRASE * fps) for own in (acting - rest).T])


def _sustained(values: Array, frames: float) -> Array:
    """Without the peaks, either way, that are briefer than `frames`."""
    reach, signs = round(frames / 2), np.array([[1], [-1]])
    up, down = (moving_max(-moving_max(-np.maximum(own, 0), reach), reach) for own in signs * values)
    return up - down
