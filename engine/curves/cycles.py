"""What a curve does past its ends, written out as keys. A cycle or a slope would otherwise take in the speech too."""

import math
from typing import NamedTuple

from ..arrays import Array
from .rows import (
    FRAME,
    HEIGHTS,
    INTERPOLATION,
    INTERPOLATIONS,
    LEFT,
    LEFT_TYPE,
    POINT,
    RIGHT,
    RIGHT_TYPE,
    TIMES,
    VALUE,
    Span,
    joined,
    shifted,
)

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


def extended(rows: Array, span: Span) -> Array:
    """With a key at each end of `span`, on the straight line that linear extrapolation follows."""
    if len(rows) < 2 or not (INTERPOLATIONS["CONSTANT"] < rows[[0, -1], INTERPOLATION]).all():
        return rows
    result, far = rows.copy(), []
    for end, inner, handle, frame in ((0, 1, LEFT, span[0]), (-1, -2, RIGHT, span[1])):
        straight = rows[end, INTERPOLATION] == INTERPOLATIONS["LINEAR"]
        run, rise = (rows[inner, POINT] if straight else rows[end, handle]) - rows[end, POINT]
        if rise and run and (frame - rows[end, FRAME]) * (rows[end, FRAME] - rows[inner, FRAME]) > 0:
            key = shifted(rows[[end]], frame - rows[end, FRAME])
            key[:, HEIGHTS] += (frame - rows[end, FRAME]) * rise / run
            key[:, INTERPOLATION] = INTERPOLATIONS["LINEAR"]
            result[-1, INTERPOLATION] = key[0, INTERPOLATION] if end else result[-1, INTERPOLATION]
            far.append(key)
    return joined(result, *far)


def _mirrored(cycle: Array) -> Array:
    result, back = cycle[::-1].copy(), cycle[::-1]
    result[:, LEFT], result[:, RIGHT] = back[:, RIGHT], back[:, LEFT]
    result[:, LEFT_TYPE], result[:, RIGHT_TYPE] = back[:, RIGHT_TYPE], back[:, LEFT_TYPE]
    result[:-1, INTERPOLATION] = back[1:, INTERPOLATION]
    result[:, TIMES] = cycle[0, FRAME] + cycle[-1, FRAME] - result[:, TIMES]
    return result
