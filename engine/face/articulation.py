"""What each viseme does to a mouth, as a smooth field. It makes new shapes, and is what a rig's controls aim for.

Every length is in widths of the mouth at rest, and every place is in the outline's own space.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .outline import Outline
from .profile import ACROSS, FORWARD, UP


class Articulation(NamedTuple):
    jaw: float = 0.0  # how far the jaw lowers the lower lip
    upper: float = 0.0  # how far each lip draws away from the other by itself
    lower: float = 0.0
    spread: float = 0.0  # the change in width
    pout: float = 0.0
    press: float = 0.0  # the share by which the lips thin
    tuck: float = 0.0  # how far the lower lip draws in under the teeth
    shut: float = 0.5  # the share of a gap at rest that closes first

    def scaled(self, opening: float, rounding: float) -> "Articulation":
        opened = self._replace(jaw=self.jaw * opening, upper=self.upper * opening, lower=self.lower * opening)
        return opened._replace(spread=self.spread * rounding, pout=self.pout * rounding)


# The shapes that matter most come first, so that their controls are chosen first and the others reuse them.
ARTICULATIONS = {
    "aa": Articulation(0.36, 0.04, 0.02, -0.03),
    "ou": Articulation(0.09, 0.03, 0.01, -0.32, 0.13),
    "ih": Articulation(0.09, 0.04, 0.05, 0.11),
    "oh": Articulation(0.25, 0.03, 0.0, -0.23, 0.09),
    "E": Articulation(0.18, 0.04, 0.04, 0.08),
    "PP": Articulation(press=0.3, shut=1.0),
    "FF": Articulation(0.04, 0.05, -0.05, 0.02, tuck=0.06, shut=1.0),
    "SS": Articulation(0.02, 0.04, 0.06, 0.07, shut=0.8),
    "CH": Articulation(0.03, 0.06, 0.06, -0.14, 0.09, shut=0.8),
    "RR": Articulation(0.08, 0.03, 0.03, -0.17, 0.07),
    "TH": Articulation(0.12, 0.04, 0.01),
    "DD": Articulation(0.07, 0.035, 0.04, 0.03),
    "kk": Articulation(0.14, 0.03, 0.03, 0.03),
    "nn": Articulation(0.09, 0.02, 0.02, 0.01),
}
# The jaw turns about a line through here. Nearer, and the chin swings back into the throat.
HINGE = np.array([0.0, -1.9, 0.45])
# How far above and below the lips the cheek shares the jaw's stretch. Less, and the corners crease.
CHEEK_ABOVE, CHEEK_BELOW = 0.4, 0.55
# The share of the jaw's drop that the corners follow. At 0 an open mouth grins; at 1 it grimaces.
CORNER_DROP = 0.4


def fade(values: Array, full: float, gone: float) -> Array:
    """1 at `full`, easing to 0 at `gone`."""
    share = np.clip((values - gone) / (full - gone), 0, 1)
    return share * share * (3 - 2 * share)


def swing(places: Array, drop: float) -> Array:
    """The offsets of places that are fixed to the jaw."""
    arms, angle = places - HINGE, drop / -HINGE[FORWARD]
    cos, sin = np.cos(angle), np.sin(angle)
    return arms @ np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]]) - arms


def skin_offsets(outline: Outline, places: Array, sides: Array, shape: Articulation) -> Array:
    """`sides` is 1 on the upper lip and -1 on the lower, which height cannot tell where they touch or overlap."""
    across = places[:, ACROSS]
    ahead, above = outline.from_line(places)
    beyond = outline.from_lips(places)
    # The form of the opening from corner to corner. It softens away from the lips, or the corners would leave creases.
    lens = np.maximum(1 - (2 * across / (1 + 2 * beyond)) ** 2, 0) ** (0.65 + 4 * beyond)
    exact = fade(beyond, 0, 0.15)
    gaps = exact * outline.gap_at(across) + (1 - exact) * lens * outline.gap_at(np.zeros(1))
    upper, lower = (1 + sides) / 2, (1 - sides) / 2

    cheek = CORNER_DROP * fade(above, -CHEEK_ABOVE, CHEEK_ABOVE) * 2
    cheek = np.where(above > 0, cheek, CORNER_DROP + (1 - CORNER_DROP) * (1 - fade(above, 0, -CHEEK_BELOW)))
    parted = lens * fade(beyond, 0.3, 0.6) * fade(ahead, -0.5, -1.2)
    on_jaw = parted * lower + (1 - parted) * cheek
    on_jaw *= fade(np.abs(across), 0.7, 1.8) * fade(places[:, FORWARD], -1.0, -2.1) * fade(ahead, 0.8, 1.6)
    on_jaw *= fade(above, -outline.chin, -outline.chin - 0.9)

    in_front = fade(ahead, -0.2, -0.8) * fade(ahead, 0.5, 1.0)
    lips = in_front * fade(beyond, 0.04, 0.5)
    around = in_front * fade(beyond, 0.08, 0.75) * fade(np.abs(across), 0.45, 1.4)
    offsets = np.zeros_like(places)
    offsets[:, ACROSS] = around * shape.spread * np.clip(across, -0.55, 0.55)
    reach = np.minimum(np.abs(across), 0.5)  # lips slide around the teeth, and not through them
    offsets[:, FORWARD] = around * outline.curvature * reach**2 * (1 - (1 + shape.spread) ** 2) * 0.6
    offsets[:, FORWARD] += shape.pout * around * fade(beyond, 0.1, 0.55) * fade(np.abs(across), 0.1, 1.1)
    offsets[:, FORWARD] -= lips * lens * (shape.tuck * lower + 0.06 * shape.press) * fade(ahead, 0, -0.25)
    offsets[:, UP] = lips * (lens * (shape.upper * upper - shape.lower * lower) - shape.shut * sides * gaps / 2)
    offsets[:, UP] -= lips * lens * shape.press * np.sign(above) * beyond * fade(beyond, 0.05, 0.35)
    return offsets + on_jaw[:, None] * swing(places + offsets, shape.jaw)
