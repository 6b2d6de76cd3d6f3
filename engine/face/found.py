"""A mouth on a surface, however it was found. Lengths are in widths of the mouth unless they say otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from .outline import Outline
from .profile import ACROSS, FORWARD, UP, Profile
from .surface import Anchors, Shift, Surface, size_of

# Where the lips are sampled, from their middle. Closer together towards the corners, where they turn.
COLUMNS = 0.48 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 19)[1:-1])
# Of the island's size. The first cut is beside the middle, where a model often has a seam.
BESIDE_MIDDLE = 3e-4
OFF_CENTRE = 0.15  # a mouth nearer the middle than this is in the middle, or a mirrored mesh would part at its seam
# A face goes on above and below its mouth, which a pair of glasses or a belt does not.
FACE_ABOVE, FACE_BELOW = (0.5, 24.0), 0.15
CROWN = 3.8  # how far above the lips a person's head ends
LEAST_PARTING = 0.05  # a control that parts the lips less does not show that they are lips
# The chin has ended where the profile lies this far behind the lips, and is never longer than this.
UNDER_CHIN, LONGEST_CHIN = 0.7, 1.6


@dataclass(frozen=True, eq=False)
class Found:
    outline: Outline
    skin: Array  # the triangles that the lips are part of
    upper: Anchors  # on the edge of each lip, from corner to corner
    lower: Anchors
    parted: bool  # whether the lips are modelled apart

    def parting_by(self, shift: Shift) -> float:
        """How far a control parts the lips' middles, in widths."""
        apart = self.outline.local_offsets(shift.of(self.upper) - shift.of(self.lower))
        return float(apart[len(apart) // 2, UP])

    def is_parted_by(self, shifts: Sequence[Shift]) -> bool:
        return any(abs(self.parting_by(shift)) > LEAST_PARTING for shift in shifts)


def between_lips(
    points: Array,
    skin: Array,
    facing: Array,
    upper: Anchors,
    lower: Anchors,
    middle: float,
    width: float,
    *,
    parted: bool,
) -> Found:
    line = (upper.on(points) + lower.on(points)) / 2
    origin = np.array([middle, *line[len(line) // 2, FORWARD:]])
    line = (line - origin) / width
    powers = np.vander(COLUMNS, 5 if parted else 3)  # a smooth line, since every kink would ripple the skin
    line = powers @ np.linalg.lstsq(powers, line, rcond=None)[0]
    line[:, ACROSS] = COLUMNS
    gaps = np.maximum(upper.on(points) - lower.on(points), 0)[:, UP] / width
    drops = np.linspace(0.3, LONGEST_CHIN, 27) + gaps.max() / 2
    below = (
        Profile.cut(points, skin, middle + width / 50).front(origin[UP] - width * drops).on(points) - origin
    ) / width
    ended = (below[:, FORWARD] < -UNDER_CHIN) | (below[:, UP] > 0.01 - drops)
    chin = drops[ended.argmax() if ended.any() else -1]
    return Found(Outline(origin @ facing, facing, width, line, gaps, float(chin)), skin, upper, lower, parted)


def centred(across: float, middle: float, width: float) -> float:
    return middle if abs(across - middle) < OFF_CENTRE * width else across


def sized(surface: Surface, found: Found) -> Found:
    head = max(float(_heights(surface, found).max()) / CROWN, 1.0)
    return replace(found, outline=replace(found.outline, head=head))


def on_a_face(surface: Surface, found: Found) -> bool:
    heights = _heights(surface, found)
    return bool(FACE_ABOVE[0] < heights.max() < FACE_ABOVE[1] and heights.min() < -FACE_BELOW)


def level_with(points: Array, triangles: Array, up: Array, place: Array) -> Array:
    """The points at which the surface's edges pass the height of `place`."""
    others = np.linalg.svd(up[None])[2][1:]
    axes = np.vstack([up, others])
    return Profile.cut(points @ axes.T, triangles, float(place @ up)).places @ axes


def head_width(points: Array, triangles: Array, centre: Array) -> float:
    ring = level_with(points, triangles, np.eye(3)[UP], centre + np.array([0, 0, 1e-3 * size_of(points)]))
    return float(np.ptp(ring[:, ACROSS])) if len(ring) else 0.0


def _heights(surface: Surface, found: Found) -> Array:
    island = surface.islands == surface.islands[found.upper.vertices[len(COLUMNS) // 2, 0]]
    return found.outline.local(surface.points[island])[:, UP]
