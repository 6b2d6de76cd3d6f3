"""One track of a sound that has a speaker on each."""

from collections.abc import Iterator
from dataclasses import replace

from .. import limits
from ..arrays import Array
from ..errors import AlsacError
from .bleed import BleedGate
from .sound import Sound

SIDES = ("left", "right")


def track_number(track: str) -> int:
    """Counted from 1, of 'left', 'right' or a number."""
    if (name := track.strip().lower()) in SIDES:
        return SIDES.index(name) + 1
    if name not in map(str, range(1, limits.CHANNELS + 1)):
        raise AlsacError(f"{track[:40]!r} is no track; give left, right or a number from 1 to {limits.CHANNELS}")
    return int(name)


def one_track(sound: Sound, track: str) -> Sound:
    """Without the echo of the others. With no `track`, the whole."""
    if not track:
        return sound
    number = track_number(track)
    if sound.mixed:
        raise AlsacError("its tracks can only be read mixed together; export it as WAV", file=sound.name)

    def blocks() -> Iterator[Array]:
        gate = BleedGate(number - 1, sound.rate)
        for block in sound.blocks():
            if number > block.shape[1]:
                raise AlsacError(f"there is no track {number}, since it has only {block.shape[1]}", file=sound.name)
            yield gate.feed(block)

    return replace(sound, blocks=blocks)
