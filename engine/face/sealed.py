"""Finding a mouth that has no slit to give it away: where the user marked it, or where a control stretches it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from .facing import mirror_plane, unit, ups
from .found import (
    BESIDE_MIDDLE,
    COLUMNS,
    LEAST_PARTING,
    Found,
    between_lips,
    centred,
    head_width,
    level_with,
    on_a_face,
    sized,
)
from .parted import traced
from .profile import ACROSS, FORWARD, UP, Profile
from .surface import Anchors, Shift, Surface, edges_of, size_of

# Its width as a share of the head's, and its lips' distance from their line in widths.
USUAL_WIDTH, SEALED_LIP = 0.4, 0.08
# In widths: how deep a dent must be to be the mouth, and how near the mark. Further, and it is the fold of the chin.
LEAST_DENT, DENT_REACH = 0.06, 0.3
DENT_FLOOR = 0.95  # the share of a dent's height that shuts. At 1 its faces fold flat and shade badly.


def find_marked(surface: Surface, matrix: Array, marks: Anchors) -> Found | None:
    """The mouth whose middle or two corners are marked: parted lips, or else a dent, or else a line on the skin."""
    places = marks.on(surface.points)
    facing = _facing_at(surface, matrix, places)
    points, centre = surface.points @ facing.T, facing @ places.mean(axis=0)
    skin = surface.island(surface.islands[marks.vertices[0, 0]])
    size = size_of(points[skin[:, 0]])
    width = float(np.linalg.norm(places[0] - places[-1])) or USUAL_WIDTH * head_width(points, skin, centre)
    across, middle = mirror_plane(surface.points, matrix)
    if abs(along := facing[ACROSS] @ across) > 0.99:
        centre[ACROSS] = centred(centre[ACROSS], middle * along, width)
    for parting in Profile.cut(points, skin, centre[ACROSS] + BESIDE_MIDDLE * size).partings(size, centre, width / 2):
        if abs(parting.middle[UP] - centre[UP]) < width / 4 and (found := traced(points, skin, facing, parting, size)):
            return sized(surface, found)
    dented = _dented(points, skin, facing, centre, width, fixed_width=len(places) > 1)
    found = dented or _sealed(points, surface.triangles, facing, centre, width, SEALED_LIP * width)
    return found and sized(surface, found)


def find_stretched(surface: Surface, matrix: Array, shifts: Sequence[Shift]) -> Found | None:
    """Lips that are one sheet of skin: where a control pulls the middle of the face apart the most."""
    across, middle = mirror_plane(surface.points, matrix)
    up = ups(across, matrix)[0]
    edges, sideways = edges_of(surface.triangles), surface.points @ across - middle
    lengths = np.linalg.norm(surface.points[edges[:, 0]] - surface.points[edges[:, 1]], axis=1)
    heights = surface.points @ up
    edges = np.take_along_axis(edges, heights[edges].argsort(axis=1), axis=1)
    central = edges[np.abs(sideways[edges]).min(axis=1) < lengths / 2]

    def stretches(shift: Shift, among: Array) -> Array:
        """How much longer each edge gets by its lower end dropping."""
        drops = np.zeros(len(heights))
        drops[shift.vertices] = -shift.offsets @ up
        return np.minimum(drops[among[:, 0]], drops[among[:, 0]] - drops[among[:, 1]])

    if not shifts or not len(central):
        return None
    opener = max(shifts, key=lambda shift: stretches(shift, central).max())
    most = stretches(opener, central)
    lips = surface.points[central[most.argmax()]]
    between = lips.mean(axis=0) - (lips.mean(axis=0) @ across - middle) * across
    facing = _facing_at(surface, matrix, between[None])
    points, centre = surface.points @ facing.T, facing @ between
    head = head_width(points, surface.triangles, centre)
    stretched = points[edges[stretches(opener, edges) > most.max() / 2]].reshape(-1, 3)
    stretched = stretched[np.linalg.norm(stretched - centre, axis=1) < head / 2]
    if not len(stretched):
        return None
    width = float(np.clip(np.ptp(stretched[:, ACROSS]), USUAL_WIDTH * head / 2, USUAL_WIDTH * head * 1.5))
    lip = max(abs((lips[0] - lips[1]) @ up) / 2, SEALED_LIP * width)
    found = _sealed(points, surface.triangles, facing, centre, width, lip)
    is_mouth = found and found.parting_by(opener) > LEAST_PARTING and on_a_face(surface, found)
    return sized(surface, found) if found and is_mouth else None


def _dented(
    points: Array, skin: Array, facing: Array, centre: Array, width: float, *, fixed_width: bool
) -> Found | None:
    """A mouth that is only pressed into the skin, as Suzanne's is. Its rims are the lips."""
    heights = centre[UP] + width * np.linspace(-0.7, 0.7, 71)

    def rims(across: float, near: float) -> tuple[float, float] | None:
        profile = Profile.cut(points, skin, across)
        if not len(profile.links):
            return None
        depths = profile.front(heights).on(points)[:, FORWARD]
        filled = np.minimum(np.maximum.accumulate(depths), np.maximum.accumulate(depths[::-1])[::-1]) - depths
        deepest = (filled * (np.abs(heights - near) < DENT_REACH * width)).argmax()
        if filled[deepest] < LEAST_DENT * width:
            return None
        shallow = np.flatnonzero(filled < filled[deepest] / 5)
        return heights[shallow[shallow > deepest].min()], heights[shallow[shallow < deepest].max()]

    middle = centre[ACROSS] + BESIDE_MIDDLE * width
    if not (central := rims(middle, centre[UP])):
        return None
    level = sum(central) / 2
    if not fixed_width:
        steps = (step for step in np.linspace(0.1, 1, 19) if not rims(middle + step * width, level))
        width *= 2.4 * float(next(steps, 0.4))
    columns = middle + width * COLUMNS
    profiles = [Profile.cut(points, skin, across) for across in columns]
    if not all(len(profile.links) for profile in profiles):
        return None
    edges = np.array([rims(across, level) or (level, level) for across in columns])
    upper, lower = (
        Anchors.joined([profile.front(edge[[side]]) for profile, edge in zip(profiles, edges, strict=True)])
        for side in (0, 1)
    )
    found = between_lips(points, skin, facing, upper, lower, centre[ACROSS], width, parted=False)
    return _with_gap(found, DENT_FLOOR * (central[0] - central[1]) / width)


def _sealed(points: Array, skin: Array, facing: Array, centre: Array, width: float, lip: float) -> Found | None:
    skin = skin[np.linalg.norm(points[skin] - centre, axis=2).min(axis=1) < 3 * width]
    profiles = [Profile.cut(points, skin, centre[ACROSS] + width * across) for across in COLUMNS]
    if not all(len(profile.links) for profile in profiles):
        return None
    upper, lower = (
        Anchors.joined([profile.front(np.array([centre[UP] + side])) for profile in profiles]) for side in (lip, -lip)
    )
    return _with_gap(between_lips(points, skin, facing, upper, lower, centre[ACROSS], width, parted=False), 0)


def _with_gap(found: Found, gap: float) -> Found:
    return replace(found, outline=replace(found.outline, gaps=gap * (1 - (COLUMNS / COLUMNS[-1]) ** 2)))


def _facing_at(surface: Surface, matrix: Array, places: Array) -> Array:
    """The facing of a mouth with this middle or these corners: it looks away from the rest of the head."""
    across, middle = mirror_plane(surface.points, matrix)
    centre, span = places.mean(axis=0), places[-1] - places[0]
    if span.any() and abs(unit(span) @ across) < 0.95:
        across = unit(span)
    up = ups(across, matrix)[0]
    ring = level_with(surface.points, surface.triangles, up, centre)
    outward = centre - (ring if len(ring) else surface.points).mean(axis=0)
    if not span.any() and abs(centre @ across - middle) > np.linalg.norm(outward) * np.sqrt(0.5):  # it is on a side
        across = unit(np.cross(up, outward))
    forward = np.cross(across, up)
    return np.array([across, forward if forward @ outward >= 0 else -forward, up])
