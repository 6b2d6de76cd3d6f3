"""From cues to the value of every control on every frame, and to keys."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..conversion import in_shapes, round_consonants
from ..cues import Cues
from ..lips import from_cues, track
from ..shapes import ALSAC, MPEG4, ShapeSet
from ..visemes import CONTACTS, OU
from . import blending, coarticulation, following, pauses
from .drawings import finished
from .flicker import FLICKER
from .interpolation import INTERPOLATIONS, STEP, Interpolation
from .keys import Keys, reduce_keys
from .style import Style
from .timing import hold_short_pauses, lead

VERSION = 2  # of the motion. Raise it when the passes change, and Bake keys lines again that are otherwise up to date
BLUR = 0.4  # of the seconds by which a style is softer than the usual one
HANDOVER = 4  # rows of a track, twice over, in which the sound takes over from the picture
PINNED_HOLD = 0.7  # how far a shape that the animator has chosen holds to itself, whatever lips suggest
STIRRED = (0.12, 0.28)  # of the widest opening: in a pause, an actor's lips are followed once they part this far


@dataclass(frozen=True)
class Mouth:
    """A rig as numbers: each control's value in each shape, the first shape being rest."""

    shape_set: ShapeSet
    values: Array  # shapes by controls
    stepped: Array  # controls that have no values in between, such as a sprite's number
    travel: Array  # the unit of each control's tolerance: a slider's range, or as far as a bone goes
    low: Array | float = -np.inf
    high: Array | float = np.inf
    lips: Array | None = None  # what each shape does to the lips; without it, what such shapes usually do

    @property
    def whole(self) -> Array:
        """Which shapes are one control by themselves, on however many meshes, and not a mix of muscles or bones."""
        moves = self.values - self.values[0]
        used = (moves != 0) & (self.values != 0)
        return np.array([(moves[:, own] == moves[:, own][:, :1]).all() for own in used])

    @staticmethod
    def plain(shape_set: ShapeSet) -> "Mouth":
        """One control a shape."""
        return Mouth.of_sliders(shape_set, np.eye(len(shape_set.shapes)))

    @staticmethod
    def of_sliders(shape_set: ShapeSet, values: Array) -> "Mouth":
        return Mouth(shape_set, values, np.zeros(values.shape[1], bool), np.maximum(np.ptp(values, axis=0), 1))


def shape_weights(cues: Cues, mouth: Mouth, style: Style, frames: int, fps: float) -> Array:
    """Frames by shapes, for a mouth that can mix its shapes. The passes in order."""
    shape_set, given = mouth.shape_set, in_shapes(cues, MPEG4)
    cues = hold_short_pauses(replace(given, strength=None))  # a strength only scales what all the passes make
    cues = FLICKER[style.flicker](cues, style.min_hold)
    lips = following.in_spans(following.usual_lips(shape_set) if mouth.lips is None else mouth.lips)
    (wanted, stirred), cues = _wanted_lips(cues, style, frames, fps), lead(cues, style.lead)
    wanted = following.strengthened(wanted, lips, style.intensity * style.jaw, style.intensity * style.lips)
    strengths = style.intensity * following.strengths(lips, style.jaw, style.lips)
    poses = coarticulation.poses(cues, _shapes(cues, shape_set), strengths, style.intensity)
    ease = INTERPOLATIONS[style.interpolation].ease
    weights = blending.blend(cues, poses, frames, fps, style.smoothing, ease)
    weights, pressed = blending.press_lips(weights, cues, poses, fps, style.smoothing, ease)
    free = np.maximum(pauses.alive(cues, frames, fps, ease), stirred) * (
        1 - PINNED_HOLD * blending.pinned(cues, frames, fps)
    )
    free *= min(style.smoothing / Style.smoothing, 1, 4 * style.intensity)
    wanted[:, track.OPENING] *= 1 - pressed**2
    weights = following.followed(weights, shape_set, lips, wanted, free * (pressed < 1))
    if not mouth.whole[shape_set.choices[OU]]:
        weights = following.rounded(weights, shape_set, lips, wanted, free * (pressed == 1))
    weights = following.unsnapped(weights, lips, pressed == 1)
    return coarticulation.at_own_strength(weights, lead(given, style.lead), _shapes(given, shape_set), pressed, fps)


def _shapes(cues: Cues, shape_set: ShapeSet) -> Array:
    return round_consonants(cues.shapes) if shape_set is ALSAC else np.array(shape_set.choices)[cues.shapes]


def _wanted_lips(cues: Cues, style: Style, frames: int, fps: float) -> tuple[Array, Array]:
    """On each frame: the lips in spans, and how far an actor is seen to move them. A soft style blurs them."""
    blur = BLUR * max(style.smoothing - Style.smoothing, style.min_hold - Style.min_hold, 0) * track.RATE
    times = np.arange(frames) / fps + style.lead
    lips = track.at(track.smoothed(from_cues.best(cues), blur), times) / following.SPAN
    lips[:, track.OPENING] = pauses.ajar(lips[:, track.OPENING], lead(cues, style.lead), fps)
    if cues.seen is None:
        return lips, np.zeros(frames)
    seen = np.column_stack([track.smoothed(track.bridged(cues.seen), blur), track.presence(cues.seen, HANDOVER)])
    seen, present = np.hsplit(track.at(seen, times), [3])
    seen, share = seen / following.SPAN, style.performance * present
    inward = np.minimum(np.arange(frames), np.arange(frames)[::-1]) / fps
    stirred = np.interp(seen[:, track.OPENING], STIRRED, (0, 1)) * np.minimum(inward / pauses.SETTLING, 1)
    return lips + share * (seen - lips), share[:, 0] * stirred


def curves(cues: Cues, mouth: Mouth, style: Style, frames: int, fps: float) -> Array:
    """Frames by controls. Every value lies between those of the mouth's own shapes."""
    rest = mouth.values[0]
    if style.interpolation == "step" or mouth.stepped.any():
        shown = _drawings(cues, mouth, style, frames, fps)
    if style.interpolation == "step":
        firm = np.isin(mouth.shape_set.visemes[shown], CONTACTS)
        strength = np.where(firm, coarticulation.contact_strength(style.intensity), min(style.intensity, 1))
        values = rest + strength[:, None] * (mouth.values[shown] - rest)
    else:
        values = rest + shape_weights(cues, mouth, style, frames, fps) @ (mouth.values - rest)
    if mouth.stepped.any():
        values[:, mouth.stepped] = mouth.values[shown][:, mouth.stepped]
    return np.round(values, 6)


def whole_curves(cues: Cues, mouth: Mouth, style: Style, fps: float) -> Array:
    """`curves` from a sound's first frame to the one that it ends in."""
    return curves(cues, mouth, style, int(cues.duration * fps) + 1, fps)


def _drawings(cues: Cues, mouth: Mouth, style: Style, frames: int, fps: float) -> Array:
    """The one shape on each frame. Shapes that look alike on this mouth count as one, and are held together."""
    same = [int((mouth.values == row).all(axis=1).argmax()) for row in mouth.values]
    shape_set = mouth.shape_set
    if shape_set is not ALSAC:
        shape_set = replace(shape_set, choices=tuple(same[shape] for shape in shape_set.choices))
    drawn = finished(cues, shape_set, style, fps)
    return drawn.shapes[drawn.at((np.arange(frames) + 0.5) / fps)]


def keyed(values: Array, mouth: Mouth, style: Style, ends: Array | None = None) -> Iterator[Keys]:
    """The keys of each control. The first and last frames are `ends`, or at rest, to join whatever surrounds them."""
    known: dict[tuple[bytes, Interpolation, float], Keys] = {}  # head, teeth and tongue have the same curves
    for control, curve in enumerate(values.T.copy()):
        curve[[0, -1]] = mouth.values[0, control] if ends is None else ends[:, control]
        interpolation = STEP if mouth.stepped[control] else INTERPOLATIONS[style.interpolation]
        if (same := (curve.tobytes(), interpolation, mouth.travel[control])) not in known:
            known[same] = reduce_keys(curve, interpolation, mouth.travel[control])
        yield known[same]
