"""What the times in a table count."""

import re
from collections.abc import Sequence
from statistics import median_low

from .labels import Options

USUAL_FPS = 24.0
HTK_UNITS = 10_000_000  # a second
# What a header calls each. Seconds come last, since "time" may stand beside any.
_NAMES = {
    "100ns": r"100 ?ns",
    "ms": r"ms|msecs?|millis(econds?)?",
    "frames": r"frames?",
    "samples": r"samples?",
    "seconds": r"s|secs?|seconds?",
}
UNITS = tuple(_NAMES)
# The lengths of a usual cue that speak for each unit. Frames cannot be told from slow seconds.
_LENGTHS = {"ms": (30, 1000), "samples": (1000, 50_000), "100ns": (50_000, 5 * HTK_UNITS)}
ENOUGH = 5  # cues; fewer may well all be long


def per_second(unit: str, options: Options) -> float:
    rates = {"100ns": HTK_UNITS, "ms": 1000, "frames": options.fps or USUAL_FPS, "samples": options.rate}
    return rates.get(unit, 1)


def named_in(heading: str) -> str | None:
    """The unit in the heading of a column, such as 'frame', 'startMs' or 'time (s)'."""
    words = re.sub("(?<=[a-z])(?=[A-Z])|_", " ", heading).lower()
    return next((unit for unit, names in _NAMES.items() if re.search(rf"\b({names})\b", words)), None)


def shown_by(lengths: Sequence[float], usual: str, *, whole: bool) -> str:
    """The unit in which cues of these lengths are like speech. `whole` is whether no time has a decimal mark."""
    length = median_low([length for length in lengths if length > 0] or [0])
    unit = next((unit for unit, (low, high) in _LENGTHS.items() if low < length <= high), None)
    if usual == "100ns" and length > _LENGTHS[usual][0]:
        return usual
    return unit if unit and (whole or len(lengths) >= ENOUGH) else "seconds"
