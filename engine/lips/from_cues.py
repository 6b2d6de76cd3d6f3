"""The lips that cues alone suggest, and those with whatever a voice has heard laid over them."""

from functools import cache

import numpy as np

from ..arrays import Array, moving_sum
from ..cues import USUAL_LOUDNESS, Cues
from ..files import PRESETS
from ..json_data import parse_json
from ..visemes import PP, SIL, VISEMES, VOWELS
from . import track
from .model import LipModel

MODEL = PRESETS / "lips.json"
USUAL_LENGTH = 0.08  # seconds
JOIN = 3  # rows over which heard lips fade out, each side of a cue that was edited
HABIT = 3 * track.RATE  # rows each side, over which a speaker's own set of the mouth is taken out


@cache
def _model() -> LipModel:
    data = parse_json(MODEL.read_text("utf-8"))
    return LipModel(np.array(data["weights"]), np.array(data["bias"]), tuple(data["taps"]))


def features(cues: Cues) -> Array:
    """For each cue: its viseme, how loud it is, and how long a vowel or a closure is held."""
    own, held = np.eye(len(VISEMES))[cues.visemes], np.log(np.clip(cues.lengths, 0.02, 0.3) / USUAL_LENGTH)
    stress, vowels = 3 * (cues.loudness - USUAL_LOUDNESS), own[:, VOWELS]
    return np.column_stack([own, vowels * stress[:, None], cues.loudness, vowels * held[:, None], own[:, PP] * held])


def rows(cues: Cues) -> Array:
    """The cue at each row of a track."""
    return cues.at(track.times(cues.duration) + 1e-6)


def suggested(cues: Cues) -> Array:
    return _model().lips(features(cues) @ _model().weights, rows(cues))


def anchored(heard: Array, cues: Cues) -> Array:
    """Heard lips that are as open and as wide on the whole as their cues suggest, whatever the voice or the room."""
    speaking = (cues.visemes != SIL)[rows(cues), None]
    heard = track.at(heard, track.times(cues.duration))
    habit = moving_sum((heard - suggested(cues)) * speaking, HABIT) / np.maximum(moving_sum(speaking, HABIT), 1)
    return track.unpacked(track.packed(heard - habit))


def best(cues: Cues) -> Array:
    """The lips that were heard, and the cues' own where there are none."""
    own = suggested(cues)
    if cues.lips is None:
        return own
    heard = track.at(cues.lips, track.times(cues.duration))
    return own + track.presence(heard, JOIN)[:, None] * np.nan_to_num(heard - own)
