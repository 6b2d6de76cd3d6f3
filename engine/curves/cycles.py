"""A cycle written out as keys. A Cycles modifier repeats all of a curve, and would repeat the speech in it."""

import math
from typing import NamedTuple

from ..arrays import Array
from .rows import FRAME, HEIGHTS, INTERPOLATION, LEFT, LEFT_TYPE, RIGHT, RIGHT_TYPE, TIMES, VALUE, Span, joined

MOST_KEYS = 200_000  # each way


class Repeat(NamedTuple):
    """One side of a Cycles modifier."""

    mode: str  # 'NONE', 'REPEAT', 'REPEAT_OFFSET' or 'MIRROR'
    times: int  # 0 for no end


def unrolled(cycle: Array, before: Repeat, after: Repeat, span: Span) -> Array:
    """The cycle's keys, with as many copies each side as reach the ends of `span`."""
    if len(cycle) < 2:
        return cycle
    period, rise = cycle[-1, FRAME] - cycle[0, FRAME], cycle[-1, VALUE] - cycle[0, VALUE]
    copies = {0: cycle.copy()}
    for way, repeat, room in ((-1, before, cycle[0, FRAME] - span[0]), (1, after, span[1] - cycle[-1, FRAME])):
        count = min(math.ceil(room / period - 1e-3), repeat.times or MOST_KEYS, MOST_KEYS // len(cycle))
        for turn in range(way, way * (count + 1), way) if repeat.mode != "NONE" else ():
            copy = copies[turn] = _mirrored(cycle) if repeat.mode == "MIRROR" and turn % 2 else cycle.copy()
            copy[:, TIMES] += turn * period
            copy[:, HEIGHTS] += turn * rise * (repeat.mode == "REPEAT_OFFSET")
    for turn in sorted(copies)[1:]:  # where two meet, one key ends the first and begins the second
        copies[turn][0, LEFT], copies[turn - 1] = copies[turn - 1][-1, LEFT], copies[turn - 1][:-1]
    return joined(*copies.values())


def _mirrored(cycle: Array) -> Array:
    result, back = cycle[::-1].copy(), cycle[::-1]
    result[:, LEFT], result[:, RIGHT] = back[:, RIGHT], back[:, LEFT]
    result[:, LEFT_TYPE], result[:, RIGHT_TYPE] = back[:, RIGHT_TYPE], back[:, LEFT_TYPE]
    result[:-1, INTERPOLATION] = back[1:, INTERPOLATION]
    result[:, TIMES] = cycle[0, FRAME] + cycle[-1, FRAME] - result[:, TIMES]
    return result
