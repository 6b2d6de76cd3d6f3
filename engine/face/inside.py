"""The teeth and the tongue: loose parts inside a mouth. Lengths are in widths of the mouth."""

import numpy as np

from ..arrays import Array
from .found import Found
from .profile import ACROSS, FORWARD, UP
from .surface import Surface

# A loose part that lies behind the lips, and within this of their middle across and in height, is inside the mouth.
INSIDE, DEEPEST = 1.0, 2.7
# A part inside that reaches this far both above and below the lips lines the mouth, so it stretches like skin.
LINING = 0.22


def inner_parts(surface: Surface, found: Found, places: Array) -> tuple[Array, Array]:
    """Which vertices are teeth and tongue, and which of those belong to the jaw."""
    ahead, above = found.outline.from_line(places)
    rigid, on_jaw = np.zeros((2, len(places)), bool)
    head = found.outline.head
    within = (np.abs(places[:, [ACROSS, UP]]).max(axis=1) < INSIDE * head) & (places[:, FORWARD] > -DEEPEST * head)
    outside = surface.islands[~within | (places[:, FORWARD] > 0.05)]
    lips = surface.islands[np.concatenate([found.upper.vertices, found.lower.vertices])]
    for number in np.setdiff1d(surface.islands[within], np.union1d(outside, lips)):
        part = np.flatnonzero(surface.islands == number)
        front = part[ahead[part] >= np.median(ahead[part])]  # a tongue's root and the back teeth rise
        if ahead[part].mean() < 0 and min(above[front].max(), -above[front].min()) < LINING:
            rigid[part], on_jaw[part] = True, above[front].mean() < 0
    return rigid, on_jaw
