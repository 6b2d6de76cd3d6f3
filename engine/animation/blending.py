"""From each cue's pose to the mouth on each frame."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..cues import Cues
from ..visemes import CH, CONTACTS, FF, PP, ROUNDED, SIL, SS, TH, TONGUE, VOWELS

HOLD = 0.75  # a shape peaks at its sound's onset, and holds for this share of it
# The times below are multiples of the style's smoothing. A shape starts to form this long before its sound.
ONSET, ROUNDED_ONSET = 1.0, 1.25
RELEASE = 0.4  # past the sound's end, until the shape is gone
SETTLE = 1.0  # the same before a pause: the mouth closes more slowly than it speaks
# Lips snap shut and spring open.
CONTACT_ONSET, CONTACT_RELEASE = 0.6, 0.4
# Where shapes overlap, those that need the jaw narrow win, and those that only need the tongue give way.
HISS_DOMINANCE, TONGUE_DOMINANCE = 1.6, 0.6
# A contact's own pass shuts the lips. Here it only steers, or it would swallow the vowel before it.
CONTACT_DOMINANCE = 0.25
PINNED_DOMINANCE = 4.0

Ease = Callable[[Array], Array]


def blend(cues: Cues, poses: Array, frames: int, fps: float, smoothing: float, ease: Ease) -> Array:
    """Frames by shapes: the mean of the poses, each weighed by how far it has formed and by its dominance."""
    visemes = cues.visemes
    resting = visemes == SIL
    onset = np.where(np.isin(visemes, ROUNDED), ROUNDED_ONSET, ONSET) * smoothing
    release = np.where(np.append(resting[1:], False), SETTLE, RELEASE) * smoothing
    spoken = cues.starts - onset, cues.starts, cues.starts + HOLD * cues.lengths, cues.ends + release
    # A pause gives way to the sounds each side: it sets in after its start, and is gone by its end.
    ramp = np.minimum(SETTLE * smoothing, cues.lengths / 2)
    paused = cues.starts, cues.starts + ramp, cues.ends - ramp, cues.ends
    cue, frame, formed = envelopes(np.where(resting, paused, spoken), frames, fps)
    kinds = [np.isin(visemes, kind) for kind in ((SS, CH, TH), TONGUE, CONTACTS)]
    dominance = np.select(kinds, [HISS_DOMINANCE, TONGUE_DOMINANCE, CONTACT_DOMINANCE], 1.0)
    weight = ease(formed) ** 2 * np.where(cues.pins, PINNED_DOMINANCE * dominance, dominance)[cue] + 1e-9
    total = np.maximum(np.bincount(frame, weight, frames), 1e-12)
    return np.column_stack([np.bincount(frame, weight * pose[cue], frames) / total for pose in poses.T])


def press_lips(
    weights: Array, cues: Cues, poses: Array, fps: float, smoothing: float, ease: Ease
) -> tuple[Array, Array]:
    """Make every lip contact complete on at least one whole frame, however brief it is and whatever surrounds it.

    Also returns how much of each frame is a contact.
    """
    frames = len(weights)
    # The first and last frames are the animator's own, so a contact there moves in by one.
    peaks = np.clip(np.round((cues.starts + cues.ends) / 2 * fps + 1e-4), min(1, frames - 1), max(frames - 2, 0))
    rivals = np.zeros(len(cues), bool)  # an f that wants the same frame as the m beside it moves over
    for side in (1, -1):
        beside = (np.roll(cues.visemes, side) == PP) & (np.roll(peaks, side) == peaks) & (cues.visemes == FF) & ~rivals
        peaks, rivals = peaks + side * beside, rivals | beside
    # Each vowel keeps its own middle frame, or the lips would never part for a short one. So does each f.
    claimed, pressed = np.unique([-frames, *peaks[np.isin(cues.visemes, (FF, *VOWELS))], 2 * frames]), np.zeros(frames)
    for viseme in (FF, PP):
        rows = np.flatnonzero(cues.visemes == viseme)
        shut = np.minimum(cues.starts[rows], peaks[rows] / fps)
        part = np.maximum(cues.ends[rows], peaks[rows] / fps)  # lips stay shut until the burst
        # Lips that began to shut before such a frame would have to part again for it.
        earliest = claimed[np.searchsorted(claimed, peaks[rows]) - 1] / fps
        latest = claimed[np.searchsorted(claimed, peaks[rows], side="right")] / fps
        begin = np.maximum(shut - CONTACT_ONSET * smoothing, earliest)
        gone = np.minimum(part + CONTACT_RELEASE * smoothing, latest)
        corners = np.array([begin, np.maximum(shut, begin), np.minimum(part, gone), gone])
        cue, frame, formed = envelopes(corners, frames, fps)
        formed[np.isin(frame, claimed) & (frame != peaks[rows][cue])] = 0
        order = np.argsort(formed, kind="stable")  # where two overlap, the fuller one is written last
        share, pose = np.zeros((frames, 1)), np.zeros_like(weights)
        share[frame[order], 0], pose[frame[order]] = ease(formed[order]), poses[rows[cue[order]]]
        weights, pressed = weights + share * (pose - weights), np.maximum(pressed, share[:, 0])
    return weights, pressed


def pinned(cues: Cues, frames: int, fps: float) -> Array:
    """How far each frame is that of a cue whose shape the animator has chosen. The nearest one always is."""
    start, end = cues.starts[cues.pins] - 0.5 / fps, cues.ends[cues.pins] + 0.5 / fps
    _, frame, formed = envelopes(np.array([start - 1 / fps, start, end, end + 1 / fps]), frames, fps)
    result = np.zeros(frames)
    np.maximum.at(result, frame, formed)
    return result


def envelopes(corners: Array, frames: int, fps: float) -> tuple[Array, Array, Array]:
    """For every frame that each trapezium touches: the trapezium's index, the frame, and its height there."""
    begin, full, held, gone = corners
    first = np.clip(np.ceil(begin * fps - 1e-6), 0, frames).astype(int)
    counts = np.maximum(np.clip(np.floor(gone * fps + 1e-6) + 1, 0, frames).astype(int) - first, 0)
    index = np.repeat(np.arange(len(counts)), counts)
    frame = np.arange(counts.sum()) + (first - np.cumsum(counts) + counts)[index]
    time = frame / fps
    rising = 1 - (full[index] - time - 1e-7) / np.maximum(full - begin, 1e-9)[index]
    falling = 1 - (time - held[index] - 1e-7) / np.maximum(gone - held, 1e-9)[index]
    return index, frame, np.clip(np.minimum(rising, falling), 0, 1)
