"""The segment gate: which frames may hold speech."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, moving_max, moving_sum, runs

REACH = 300  # frames each side in which the noise floor is sought: longer than a breath group
INAUDIBLE = -110.0  # dB; nothing quieter opens the gate, however quiet the rest


@dataclass(frozen=True)
class Gate:
    """Levels are in dB above the noise floor, and times in frames."""

    open_above: float = 12.0
    close_below: float = 7.0
    open_hold: int = 3
    close_hold: int = 3
    # The floor is taken to lie at least this far under the loudest sound nearby. A scorer that can tell a held
    # note from a hum sets it high, and so is asked about any steady sound.
    contrast: float = 0.0
    margin: int = 4  # frames that the scorer may still call speech each side of a segment: an f is barely audible
    rest_swing: float = 2.5  # the cost of rest a frame, where the gate is open, at either end of Sensitivity
    rest_reach: float = 0.0  # and this much more at its very top, where a growl or a shriek must move the mouth too

    def __post_init__(self) -> None:
        if not all(0 <= frames <= REACH for frames in (self.open_hold, self.close_hold, self.margin)):
            raise ValueError("the gate's times are out of range")

    def rest_cost(self, eagerness: float) -> float:
        """`eagerness` is Sensitivity, from -1 to 1."""
        return self.rest_swing * eagerness + self.rest_reach * max(eagerness, 0) ** 2

    def is_open(self, level: Array, *, shift: float = 0.0) -> Array:
        """For each frame, whether it lies in a segment. `shift` raises both thresholds."""
        smooth = moving_sum(level, 2) / moving_sum(np.ones(len(level)), 2)
        floor = np.minimum(-moving_max(-smooth, REACH), moving_max(smooth, REACH) - self.contrast)
        above = level - np.maximum(floor + shift, INAUDIBLE)
        return hysteresis(above > self.open_above, above < self.close_below, self.open_hold, self.close_hold)


def hysteresis(loud: Array, quiet: Array, open_hold: int, close_hold: int) -> Array:
    """Open from the first frame of a long enough loud run, until the first frame of a long enough quiet one."""
    change = np.zeros(len(loud), np.int8)
    for flags, hold, direction in ((loud, open_hold, 1), (quiet, close_hold, -1)):
        starts, ends = runs(flags)
        change[starts[flags[starts] & (ends - starts >= hold)]] = direction
    latest = np.maximum.accumulate(np.where(change != 0, np.arange(len(change)), 0))
    return change[latest] > 0
