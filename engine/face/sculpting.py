"""New mouth shapes for a surface: the skin follows each viseme's field, and the parts inside follow the jaw."""

import numpy as np

from ..arrays import Array
from .articulation import ARTICULATIONS, fade, skin_offsets, swing
from .finding import SEALED_LIP, Found
from .profile import ACROSS, FORWARD, UP
from .surface import Shift, Surface, distances_along

# All in widths of the mouth. Nothing further from the lips than this moves.
REACH = 4.0
# A point belongs wholly to a lip once it is this much nearer to it, along the skin, than to the other.
CLEARLY_NEARER = 0.06
# A loose part that lies behind the lips, and within this of their middle across and in height, is inside the mouth.
INSIDE = 1.0
# A part inside that reaches this far both above and below the lips lines the mouth, so it stretches like skin.
LINING = 0.22
# Lips that are one sheet cannot part, so the skin between them sinks by this share of the opening, and reads as one.
HOLLOW = 0.6


def sculpt(surface: Surface, found: Found) -> dict[str, Shift]:
    """What each viseme does to the surface."""
    outline = found.outline
    everywhere = outline.local(surface.points)
    near = np.flatnonzero(np.linalg.norm(everywhere, axis=1) < REACH)
    places, sides = everywhere[near], _sides(surface, found, everywhere)[near]
    rigid, on_jaw = (mask[near] for mask in _inner_parts(surface, found, everywhere))
    between = (
        (1 - sides**2) * fade(np.abs(places[:, ACROSS]), 0.2, 0.5) * fade(outline.from_line(places)[0], -0.3, -0.8)
    )
    result = {}
    for viseme, shape in ARTICULATIONS.items():
        offsets = skin_offsets(outline, places, sides, shape)
        if not found.parted:
            offsets[:, FORWARD] -= HOLLOW * between * (shape.jaw + shape.upper + shape.lower)
        offsets[rigid] = swing(places[rigid], shape.jaw) * on_jaw[rigid, None]
        moved = offsets.any(axis=1)
        result[viseme] = Shift(near[moved], outline.world_offsets(offsets[moved]))
    return result


def _sides(surface: Surface, found: Found, places: Array) -> Array:
    """1 for the upper lip's side of the mouth and -1 for the lower's."""
    by_height = np.clip(found.outline.from_line(places)[1] / SEALED_LIP, -1, 1)
    if not found.parted:
        return by_height
    limit = 1.5
    skin = found.skin[np.linalg.norm(places[found.skin], axis=2).min(axis=1) < limit + 0.5]
    upper, lower = (distances_along(places, skin, lip, limit) for lip in (found.upper, found.lower))
    along_skin = np.clip((lower - upper) / CLEARLY_NEARER, -1, 1)
    trust = fade(np.minimum(upper, lower), limit / 2, limit)
    return (trust * along_skin + (1 - trust) * by_height)[surface.originals]


def _inner_parts(surface: Surface, found: Found, places: Array) -> tuple[Array, Array]:
    """Which vertices are teeth and tongue, and which of those belong to the jaw."""
    ahead, above = found.outline.from_line(places)
    rigid, on_jaw = np.zeros((2, len(places)), bool)
    within = (np.abs(places[:, [ACROSS, UP]]).max(axis=1) < INSIDE) & (places[:, FORWARD] > -REACH / 1.5)
    outside = surface.islands[~within | (places[:, FORWARD] > 0.05)]
    lips = surface.islands[np.concatenate([found.upper.vertices, found.lower.vertices])]
    for number in np.setdiff1d(surface.islands[within], np.union1d(outside, lips)):
        part = np.flatnonzero(surface.islands == number)
        front = part[ahead[part] >= np.median(ahead[part])]  # a tongue's root and the back teeth rise
        if ahead[part].mean() < 0 and min(above[front].max(), -above[front].min()) < LINING:
            rigid[part], on_jaw[part] = True, above[front].mean() < 0
    return rigid, on_jaw
