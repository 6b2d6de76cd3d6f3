"""New mouth shapes for a surface: the skin follows each viseme's field, and the parts inside follow the jaw."""

import numpy as np

from ..arrays import Array
from .articulation import ARTICULATIONS, fade, skin_offsets, swing
from .found import Found
from .inside import inner_parts
from .profile import ACROSS, FORWARD
from .sealed import SEALED_LIP
from .surface import Shift, Surface, distances_along

# All in widths of the mouth. Nothing further from the lips than this moves.
REACH = 4.0
# A point belongs wholly to a lip once it is this much nearer to it, along the skin, than to the other.
CLEARLY_NEARER = 0.06
FOLLOWED = 2.0  # how far along the skin that is known; beyond it, height decides
# Lips that are one sheet cannot part, so the skin between them sinks by this share of the opening, and reads as one.
HOLLOW = 0.6


def sculpt(surface: Surface, found: Found) -> dict[str, Shift]:
    """What each viseme does to the surface."""
    outline = found.outline
    everywhere = outline.local(surface.points)
    near = np.flatnonzero(np.linalg.norm(everywhere, axis=1) < REACH * outline.head)
    places, sides = everywhere[near], _sides(surface, found, everywhere)[near]
    rigid, on_jaw = (mask[near] for mask in inner_parts(surface, found, everywhere))
    between = (1 - sides**2) * fade(np.abs(places[:, ACROSS]), 0.1, 0.5)
    between *= fade(outline.from_line(places)[0], -0.3, -0.8) * (not found.parted and not outline.gaps.any())
    behind = _behind_lips(found, places)[:, None]
    result = {}
    for viseme, shape in ARTICULATIONS.items():
        offsets = skin_offsets(outline, places, sides, shape)
        offsets[:, FORWARD] -= HOLLOW * between * (shape.jaw + shape.upper + shape.lower)
        offsets += behind * (swing(places, shape.jaw) * (1 - sides[:, None]) / 2 - offsets)
        offsets[rigid] = swing(places[rigid], shape.jaw) * on_jaw[rigid, None]
        moved = offsets.any(axis=1)
        result[viseme] = Shift(near[moved], outline.world_offsets(offsets[moved]))
    return result


def _behind_lips(found: Found, places: Array) -> Array:
    """1 where gums and teeth would be. They may be one piece with the skin, and still must not move with the lips."""
    ahead = found.outline.from_line(places)[0]
    within = fade(np.abs(places[:, ACROSS]), 0.42, 0.6) * fade(found.outline.from_lips(places), 0.22, 0.4)
    return found.parted * within * fade(ahead, -0.25, -0.1) * fade(ahead, -0.9, -1.6)


def _sides(surface: Surface, found: Found, places: Array) -> Array:
    """1 for the upper lip's side of the mouth and -1 for the lower's."""
    lips = np.maximum(found.outline.gap_at(places[:, ACROSS]) / 2, SEALED_LIP)
    by_height = np.clip(found.outline.from_line(places)[1] / lips, -1, 1)
    if not found.parted:
        return by_height
    skin = found.skin[np.linalg.norm(places[found.skin], axis=2).min(axis=1) < FOLLOWED + 0.5]
    upper, lower = (distances_along(places, skin, lip, FOLLOWED) for lip in (found.upper, found.lower))
    along_skin = np.clip((lower - upper) / CLEARLY_NEARER, -1, 1)
    trust = fade(np.minimum(upper, lower), FOLLOWED / 2, FOLLOWED)
    return (trust * along_skin + (1 - trust) * by_height)[surface.originals]
