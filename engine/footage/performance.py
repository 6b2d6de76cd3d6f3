"""From the faces in some footage to one performance: the speaker's lips, in step with the sound."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, moving_max, moving_sum, runs
from ..lips import track
from ..lips.track import OPENING
from . import own_range
from .timing import HALF_FRAME, offset_of

LONGEST_GAP = 0.25  # seconds without a sighting that are bridged
# How far the mouth's colour, and its contrast, may fall from the usual before it counts as covered. Both are logs.
OFF_COLOUR, FLAT = 0.55, 0.9
SPELL, TURN = 20, 75  # rows each side: over which lips are seen to move, and to agree with the sound
MOVING = 0.012  # in widths: the spread of an opening that takes part in speech
TALKING = 0.05  # and of one that is heard to be in full flow
AGREEING = 0.1  # the least correlation of a speaker's opening with the heard one
LIKE = 0.45  # and the least that needs no word
LEAST_ROWS = 10
NOTICED = 0.4  # seconds of speech without the picture, of which the user is told


@dataclass(frozen=True, eq=False)
class Performance:
    lips: Array  # a track, in the sound's time
    sightings: Array  # of the faces that were followed, in the footage's time
    offset: float  # seconds by which the picture was late
    notes: tuple[str, ...]


def performance_of(
    faces: Sequence[Array], times: Array, heard: Array | None = None, speaking: Array | None = None, reach: float = 0
) -> Performance | None:
    """`times` are the footage's, for each row of a track. With nothing `heard`, the liveliest face is the speaker."""
    faces = [own for face in faces if len(own := _uncovered(face)) >= 2]
    if not faces:
        return None
    offset = 0.0
    if heard is not None:
        offset = offset_of([(face["time"], face["lips"][:, OPENING]) for face in faces], times, heard, reach)
    spans = [_span(face, times + offset) for face in faces]
    chosen, best = np.full(len(times), -1), np.zeros(len(times))
    lips = np.full((len(times), 3), np.nan)
    for number, (face, rows) in enumerate(zip(faces, spans, strict=True)):
        if rows.stop - rows.start >= LEAST_ROWS:
            own = own_range.normalised(on_rows(face["time"], face["lips"], (times + offset)[rows]))
            claim = _claim(own[:, OPENING], None if heard is None else heard[rows, OPENING], len(faces) > 1)
            won = claim > best[rows]
            chosen[rows][won], best[rows][won], lips[rows][won] = number, claim[won], own[won]
    for first, last in zip(*runs(chosen), strict=True):
        if not lips[first:last, OPENING].std() >= MOVING:  # it only listens, whatever its lips rest at
            chosen[first:last], lips[first:last] = -1, np.nan
    if not (chosen >= 0).any():
        return None
    lips[runs(chosen)[0][1:]] = np.nan  # so that the sound bridges a change of face
    notes = _notes(lips, speaking, offset)
    if heard is not None and speaking is not None and _likeness(lips, heard, speaking) < LIKE:
        notes += ("the lips in the picture agree only loosely with the sound; check that it is the right take",)
    return Performance(lips, _followed(faces, chosen, times + offset), offset, notes)


def on_rows(times: Array, lips: Array, wanted: Array) -> Array:
    """The lips at other times, where a face was in sight."""
    wanted = wanted - HALF_FRAME
    gap = max(LONGEST_GAP, 2.5 * float(np.median(np.diff(times))))
    after = np.clip(np.searchsorted(times, wanted), 1, len(times) - 1)
    before, after = times[after - 1], times[after]
    known = (after - before <= gap) & (wanted >= before - gap / 2) & (wanted <= after + gap / 2)
    return np.where(known[:, None], np.column_stack([np.interp(wanted, times, own) for own in lips.T]), np.nan)


def _uncovered(face: Array) -> Array:
    """The mesh makes up lips behind a hand or a microphone. An open mouth is darker too, but never flat."""
    colour, contrast = np.hsplit(face["look"] - np.median(face["look"], axis=0), [3])
    hidden = (contrast[:, 0] < -FLAT) | (abs(colour).max(axis=1) > OFF_COLOUR + 0.02 * face["lips"][:, OPENING])
    return face[moving_max(hidden, 1) == 0]


def _span(face: Array, times: Array) -> slice:
    return slice(*np.searchsorted(times, [face["time"][0] - LONGEST_GAP, face["time"][-1] + LONGEST_GAP]).tolist())


def _claim(opening: Array, heard: Array | None, rivalled: bool) -> Array:
    """How strongly a face claims each row: 0 where it is out of sight, or does not move with the speech."""
    known = ~np.isnan(opening)
    seen = np.nan_to_num(opening)
    if heard is None:
        return known * (np.sqrt(_covariance(seen, seen, known, SPELL)) + 1e-6)
    own, theirs = (np.sqrt(_covariance(each, each, known, SPELL)) for each in (seen, heard))
    idle = moving_max((own < MOVING) & (theirs > TALKING), SPELL // 2) > 0
    reach = TURN if rivalled else 3 * TURN
    spoken, pairs = known & (theirs > MOVING), ((seen, heard), (seen, seen), (heard, heard))
    shared, first, second = (_covariance(*pair, spoken, reach) for pair in pairs)
    agreement = np.where(second < MOVING**2, 1e-3 + AGREEING, shared / np.sqrt((first + MOVING**2) * second + 1e-12))
    return known * ~idle * np.maximum(agreement - AGREEING, 0)


def _covariance(first: Array, second: Array, known: Array, reach: int) -> Array:
    """Within `reach` of each row. A hair above, so that a variance has a root."""
    sums = moving_sum(known[:, None] * np.column_stack([first, second, first * second]), reach)
    one, two, both = sums.T / np.maximum(moving_sum(known, reach), 1)
    return np.asarray(both - one * two + 1e-9)


def _likeness(lips: Array, heard: Array, speaking: Array) -> float:
    rows = speaking & ~np.isnan(lips[:, OPENING])
    seen, heard = (own[rows, OPENING] - own[rows, OPENING].sum() / max(rows.sum(), 1) for own in (lips, heard))
    return float(seen @ heard / (np.linalg.norm(seen) * np.linalg.norm(heard) + 1e-9))


def _followed(faces: Sequence[Array], chosen: Array, times: Array) -> Array:
    parts = [
        face[(face["time"] >= times[first]) & (face["time"] <= times[last - 1])]
        for first, last in zip(*runs(chosen), strict=True)
        if chosen[first] >= 0
        for face in [faces[chosen[first]]]
    ]
    return np.concatenate(parts)


def _notes(lips: Array, speaking: Array | None, offset: float) -> tuple[str, ...]:
    notes = []
    if abs(offset) > HALF_FRAME:
        notes.append(f"the picture was {abs(offset) * 1000:.0f} ms {'late' if offset > 0 else 'early'}, and was moved")
    lost = np.flatnonzero(np.isnan(lips[:, OPENING]) & (True if speaking is None else speaking)) / track.RATE
    if (seconds := len(lost) / track.RATE) > NOTICED:
        instead = "the mouth rests" if speaking is None else "the sound takes over"
        notes.append(f"the speaker's lips are lost or covered for {seconds:.1f} s, first at {lost[0]:.1f} s; {instead}")
    return tuple(notes)
