"""Few keys in place of one on every frame."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .interpolation import LINEAR, STEP, Interpolation

# Of a control's travel. Less than this cannot be seen on a face.
TOLERANCE = 0.028
# But the eye does catch a mouth that creeps while it should be still, and lips that do not quite shut.
STILL_TOLERANCE = 0.002


@dataclass(frozen=True, eq=False)
class Keys:
    frames: Array
    values: Array
    slopes: Array  # a frame; each handle lies a third of the way to the next key
    interpolation: Interpolation

    def at(self, frames: Array) -> Array:
        index = np.clip(np.searchsorted(self.frames, frames, side="right") - 1, 0, len(self.frames) - 1)
        if self.interpolation is STEP or len(self.frames) == 1:
            return self.values[index]
        if self.interpolation is LINEAR:
            return np.interp(frames, self.frames, self.values)
        index = np.minimum(index, len(self.frames) - 2)
        span = self.frames[index + 1] - self.frames[index]
        t = np.clip((frames - self.frames[index]) / span, 0, 1)
        rise = self.values[index + 1] - self.values[index]
        bend = span * t * (1 - t) * ((1 - t) * self.slopes[index] - t * self.slopes[index + 1])
        return self.values[index] + rise * t * t * (3 - 2 * t) + bend


def reduce_keys(curve: Array, interpolation: Interpolation, travel: float = 1.0) -> Keys:
    """Keys at the extremes of `curve`, and between them only where it would stray by more than the tolerance."""
    direction = np.sign(np.round(np.diff(curve), 7))
    keyed = np.ones(len(curve), bool)
    if interpolation is STEP:
        keyed[1:-1] = direction[:-1] != 0
        return _keys(curve, keyed, interpolation)
    keyed[1:-1] = direction[1:] != direction[:-1]
    still = np.zeros(len(curve), bool)
    still[2:-2] = (direction[:-3] == 0) & (direction[1:-2] == 0) & (direction[2:-1] == 0) & (direction[3:] == 0)
    farthest = (curve == curve.max()) | ((curve == curve.min()) & (curve < curve[0]))  # a bone may shut either way
    allowed = travel * np.where(still | farthest, STILL_TOLERANCE, TOLERANCE)
    _add_keys(curve, keyed, interpolation, allowed)
    for turn in (0, 1, 2) * 3:
        _drop_keys(curve, keyed, interpolation, allowed, turn)
    _add_keys(curve, keyed, interpolation, allowed)
    return _keys(curve, keyed, interpolation)


def _keys(curve: Array, keyed: Array, interpolation: Interpolation) -> Keys:
    """Handles follow the curve, lie flat at extremes, and are never steep enough to overshoot."""
    frames = np.flatnonzero(keyed)
    values, slopes = curve[frames], np.zeros(len(frames))
    chords = np.diff(values) / np.diff(frames)
    steepest = 3 * np.minimum(abs(chords[:-1]), abs(chords[1:])) * (chords[:-1] * chords[1:] > 0)
    along = np.sign(chords[1:]) * (curve[frames[1:-1] + 1] - curve[frames[1:-1] - 1]) / 2
    slopes[1:-1] = np.sign(chords[1:]) * np.clip(along, 0, steepest)
    return Keys(frames, values, slopes, interpolation)


def _excess(curve: Array, keyed: Array, interpolation: Interpolation, allowed: Array) -> Array:
    return abs(_keys(curve, keyed, interpolation).at(np.arange(len(curve))) - curve) - allowed


def _add_keys(curve: Array, keyed: Array, interpolation: Interpolation, allowed: Array) -> None:
    """Key the worst frame of every stretch that strays, until none does."""
    while (excess := _excess(curve, keyed, interpolation, allowed)).max() > 1e-9:
        worst = np.maximum.reduceat(excess, np.flatnonzero(keyed))[np.cumsum(keyed) - 1]
        keyed |= (excess == worst) & (excess > 1e-9)


def _drop_keys(curve: Array, keyed: Array, interpolation: Interpolation, allowed: Array, turn: int) -> None:
    """Try doing without every third key. Those are far enough apart to be judged in one go."""
    tried = np.flatnonzero(keyed)[1 + turn : -1 : 3]
    keyed[tried] = False
    worst = np.maximum.reduceat(_excess(curve, keyed, interpolation, allowed), np.flatnonzero(keyed))
    stretch = np.cumsum(keyed)[tried] - 1
    keyed[tried] = np.max([worst[np.clip(stretch + side, 0, len(worst) - 1)] for side in (-1, 0, 1)], axis=0) > 0
