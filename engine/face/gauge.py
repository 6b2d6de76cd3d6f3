"""Points on and around the lips, whose movement says what a control does to the mouth."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .articulation import Articulation, skin_offsets, swing
from .found import COLUMNS, Found
from .inside import inner_parts
from .outline import Outline
from .profile import ACROSS, FORWARD, UP, Profile
from .surface import Anchors, Surface

# Which of the lips' columns are followed, and the cheeks' distance from the middle in widths.
FOLLOWED, CHEEKS = [2, 5, 8, 11, 14], (0.8, 1.15)
# Rows of skin by their distance from a lip's edge, and how much each counts beside the edge itself.
ROWS, ROW_WEIGHTS = np.array([0.12, 0.3]), (0.6, 0.3)
NOSE, NOSE_WEIGHT, CHIN_WEIGHT, CHEEK_WEIGHT = 0.6, 0.5, 0.6, 0.55
TEETH_WEIGHT = 1.5  # at 0, lips may part by themselves over teeth that stay shut
# The eye reads the opening and the width before all else, and depth least, since faces are seen from the front.
OPENING_WEIGHT, WIDTH_WEIGHT, AXIS_WEIGHTS = 2.0, 2.0, np.array([1.0, 0.6, 1.0])


class Lips(NamedTuple):
    """In widths of the mouth at rest. At rest they are 0, 1 and 0."""

    opening: float  # how much further apart the lips' middles are
    width: float
    jaw: float  # how far the chin has dropped


@dataclass(frozen=True, eq=False)
class Gauge:
    """A movement is the offsets of all its points, in the outline's own space."""

    outline: Outline
    anchors: Anchors
    places: Array
    sides: Array  # 1 above the lips' line, -1 below it, 0 on it
    weights: Array
    upper: Array  # the points on the upper lip's edge, from corner to corner
    lower: Array  # and those that face them
    corners: tuple[int, int]
    chin: int
    teeth: tuple[int, ...] = ()  # a point on the lower ones, if there are any

    def lips(self, movement: Array) -> Lips:
        widening = movement[self.corners[1], ACROSS] - movement[self.corners[0], ACROSS]
        openings = self._openings(movement)
        return Lips(float(openings[len(openings) // 2]), 1 + float(widening), -float(movement[self.chin, UP]))

    def wanted(self, shape: Articulation) -> Array:
        movement, teeth = skin_offsets(self.outline, self.places, self.sides, shape), list(self.teeth)
        movement[teeth] = swing(self.places[teeth], shape.jaw)
        return movement

    def seen(self, movement: Array, *, contact: float = 1.0) -> Array:
        """A movement as one row, weighted so that the distance between two rows is how different they look."""
        points = movement * self.weights[:, None] * AXIS_WEIGHTS
        openings = contact * OPENING_WEIGHT * self._openings(movement)
        return np.concatenate([points.ravel(), openings, [WIDTH_WEIGHT * (self.lips(movement).width - 1)]])

    def mirrored(self, movement: Array) -> Array:
        flip = np.array([-1, 1, 1])
        apart = np.linalg.norm(self.places[:, None] - self.places * flip, axis=2)
        return movement[(apart + (self.sides[:, None] != self.sides)).argmin(axis=1)] * flip

    def _openings(self, movement: Array) -> Array:
        return movement[self.upper, UP] - movement[self.lower, UP]


def on_skin(surface: Surface, found: Found) -> Gauge:
    outline, places = found.outline, found.outline.local(surface.points)
    skin = found.skin[places[found.skin, FORWARD].max(axis=1) > -1.5]
    edges = [Anchors(lip.vertices[FOLLOWED], lip.weights[FOLLOWED]) for lip in (found.upper, found.lower)]
    count = len(FOLLOWED)
    parts, sides, weights = [*edges], [1] * count + [-1] * count, [1.0] * 2 * count

    def add(across: float, heights: list[float], own_sides: list[int], own_weights: list[float]) -> None:
        """Past the edge of a narrow head, the skin nearer the middle stands in."""
        profiles = (Profile.cut(places, skin, across * share + 1e-3) for share in (1, 0.8, 0.6, 0))
        parts.append(next(each for each in profiles if len(each.links)).front(np.array(heights)))
        sides.extend(own_sides)
        weights.extend(own_weights)

    for across, height in ((-0.52, outline.line[0, UP]), (0.52, outline.line[-1, UP])):
        add(across, [height], [0], [1.0])
    add(0, [-0.75 * outline.chin, NOSE], [-1, 1], [CHIN_WEIGHT * 2, NOSE_WEIGHT])
    for across, top, bottom in zip(COLUMNS[FOLLOWED], edges[0].on(places), edges[1].on(places), strict=True):
        add(across, [*(top[UP] + ROWS), *(bottom[UP] - ROWS)], [1, 1, -1, -1], [*ROW_WEIGHTS] * 2)
    for side in (-1, 1):
        for across in CHEEKS:
            add(side * across, [0.8, 0.4, 0], [1, 1, 0], [CHEEK_WEIGHT] * 3)
        add(side * 0.3, [-0.65 * outline.chin, NOSE], [-1, 1], [CHIN_WEIGHT, NOSE_WEIGHT])
    on_jaw = np.flatnonzero(inner_parts(surface, found, places)[1])
    teeth = on_jaw[np.argsort(np.abs(places[on_jaw, ACROSS]) - places[on_jaw, FORWARD], kind="stable")[:1]]
    anchors = Anchors.joined([*parts, Anchors.at(teeth)])
    return Gauge(
        outline,
        anchors,
        anchors.on(places),
        np.array(sides + [-1] * len(teeth), float),
        np.array(weights + [TEETH_WEIGHT] * len(teeth)),
        np.arange(count),
        np.arange(count) + count,
        (2 * count, 2 * count + 1),
        2 * count + 2,
        (len(sides),) * len(teeth),
    )


def on_joints(points: Array, facing: Array) -> Gauge | None:
    """For a rig with no skin. The last point is the chin, and the others lie around the lips. None if they do not."""
    turned = points @ facing.T
    lips = turned[:-1]
    corners = int(lips[:, ACROSS].argmin()), int(lips[:, ACROSS].argmax())
    width, middle = float(np.ptp(lips[:, ACROSS])), lips[list(corners)].mean(axis=0)
    central = np.flatnonzero(np.abs(lips[:, ACROSS] - middle[ACROSS]) < width / 4)
    if len(central) < 2:
        return None
    centrality = np.abs(lips[central, ACROSS] - middle[ACROSS])
    top, bottom = (central[(sign * lips[central, UP] - centrality).argmax()] for sign in (1, -1))
    if top == bottom:
        return None
    origin = np.array([middle[ACROSS], *(lips[top] + lips[bottom])[FORWARD:] / 2])
    places = (turned - origin) / width
    line = np.outer((2 * COLUMNS) ** 2, (middle - origin) / width)
    line[:, ACROSS] = COLUMNS
    outline = Outline(origin @ facing, facing, width, line, np.zeros(len(line)), max(-places[-1, UP], 0.5))
    sides = np.sign(outline.from_line(places)[1]) * (np.abs(places[:, ACROSS]) < 0.48)
    anchors, weights = Anchors.at(np.arange(len(points))), np.append(np.ones(len(lips)), 3 * CHIN_WEIGHT)
    return Gauge(outline, anchors, places, sides, weights, np.array([top]), np.array([bottom]), corners, len(lips))
