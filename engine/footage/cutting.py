"""Pieces of footage, cut together in the time of the sound that they lie beside."""

from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

from .pictures import Footage, Picture, Pictures


class Piece(NamedTuple):
    footage: Footage
    first: float  # it shows from this time of the sound
    last: float  # up to this
    start: float  # its own time at the sound's start
    speed: float  # its seconds to one of the sound's


def cut_together(pieces: Sequence[Piece]) -> Footage:
    """They must be in order, and not overlap."""

    def pictures(start: float, end: float) -> Pictures:
        for footage, first, last, own, speed in pieces:
            if (first := max(first, start)) <= (last := min(last - 1e-3, end)):
                with closing(footage.pictures(own + speed * first - 1e-3, own + speed * last)) as shown:
                    yield from (Picture((time - own) / speed, pixels) for time, pixels in shown)

    return Footage(pieces[0].footage.name, pieces[0].footage.size, pieces[-1].last - pieces[0].first, pictures)
