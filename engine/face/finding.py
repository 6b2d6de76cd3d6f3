"""Finding the mouth on a surface: by its parted lips, by what the controls stretch, or where the user marked it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..steps import Steps
from .facing import facings, mirror_plane, mirror_planes, unit, ups
from .outline import Outline
from .profile import ACROSS, FORWARD, UP, Parting, Profile
from .surface import Anchors, Shift, Surface, edges_of, size_of

# Where the lips are sampled, in widths from their middle. Closer together towards the corners, where they turn.
COLUMNS = 0.48 * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 19)[1:-1])
# Of the island's size. The first cut is beside the middle, where a model often has a seam.
BESIDE_MIDDLE = 3e-4
MOST_ISLANDS, MOST_PARTINGS = 12, 4
# All in widths. A rounder hole is a collar or a sleeve; a shallower one is a crease; and a face goes on above and
# below its mouth, which a pair of glasses or a belt does not.
WIDEST_GAP, LEAST_DETOUR, FACE_ABOVE, FACE_BELOW = 0.6, 0.4, (0.5, 24.0), 0.15
DOUBTFUL = 0.45  # with more doubt than this, the other ways to face are tried before it is believed
OFF_CENTRE = 0.15  # a mouth nearer the middle than this is in the middle, or a mirrored mesh would part at its seam
CROWN = 3.8  # how far above the lips a person's head ends
NARROWEST = 0.04  # of the head's width: anything less is a flaw in the mesh
LEAST_PARTING = 0.05  # in widths: a control that parts the lips less does not show that they are lips
# A mouth that has no slit: its width as a share of the head's, and its lips' distance from their line in widths.
USUAL_WIDTH, SEALED_LIP = 0.4, 0.08
# In widths: how deep a dent must be to be the mouth, and how near the mark. Further, and it is the fold of the chin.
LEAST_DENT, DENT_REACH = 0.06, 0.3
DENT_FLOOR = 0.95  # the share of a dent's height that shuts. At 1 its faces fold flat and shade badly.
# In widths: the chin has ended where the profile lies this far behind the lips, and is never longer than this.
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


def find_parted(surface: Surface, matrix: Array, shifts: Sequence[Shift] = ()) -> Steps[Found | None]:
    """The lips that are modelled apart. Those that one of `shifts` opens come before any others."""
    planes = mirror_planes(surface.points, matrix)
    ways = [(facing, middle) for across, middle in planes for facing in facings(across, matrix)]
    doubtful: list[tuple[bool, float, Found]] = []

    def is_still(found: Found) -> bool:
        return bool(shifts) and not found.is_parted_by(shifts)

    for index, (facing, middle) in enumerate(ways):
        yield index / len(ways)
        points, mouths = surface.points @ facing.T, []
        for skin in _central_islands(surface, points, middle):
            size = size_of(points[skin[:, 0]])
            for parting in Profile.cut(points, skin, middle + BESIDE_MIDDLE * size).partings(size)[:MOST_PARTINGS]:
                if (found := _traced(points, skin, facing, parting, size)) and _on_a_face(surface, found):
                    mouths.append(_sized(surface, found))
                yield index / len(ways)
        if mouths:
            best = min(mouths, key=lambda found: (is_still(found), _covered(surface, found), -found.outline.width))
            doubtful.append((is_still(best), _doubt(surface, best), best))
            if doubtful[-1][:2] < (False, DOUBTFUL):
                return best
    return min(doubtful, key=lambda each: each[:2])[2] if doubtful else None


def find_marked(surface: Surface, matrix: Array, marks: Anchors) -> Found | None:
    """The mouth whose middle or two corners are marked: parted lips, or else a dent, or else a line on the skin."""
    places = marks.on(surface.points)
    facing = _facing_at(surface, matrix, places)
    points, centre = surface.points @ facing.T, facing @ places.mean(axis=0)
    skin = surface.island(surface.islands[marks.vertices[0, 0]])
    size = size_of(points[skin[:, 0]])
    width = float(np.linalg.norm(places[0] - places[-1])) or USUAL_WIDTH * _head_width(points, skin, centre)
    across, middle = mirror_plane(surface.points, matrix)
    if abs(along := facing[ACROSS] @ across) > 0.99:
        centre[ACROSS] = _centred(centre[ACROSS], middle * along, width)
    for parting in Profile.cut(points, skin, centre[ACROSS] + BESIDE_MIDDLE * size).partings(size, centre, width / 2):
        if abs(parting.middle[UP] - centre[UP]) < width / 4 and (found := _traced(points, skin, facing, parting, size)):
            return _sized(surface, found)
    dented = _dented(points, skin, facing, centre, width, fixed_width=len(places) > 1)
    found = dented or _sealed(points, surface.triangles, facing, centre, width, SEALED_LIP * width)
    return found and _sized(surface, found)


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
    head = _head_width(points, surface.triangles, centre)
    stretched = points[edges[stretches(opener, edges) > most.max() / 2]].reshape(-1, 3)
    stretched = stretched[np.linalg.norm(stretched - centre, axis=1) < head / 2]
    if not len(stretched):
        return None
    width = float(np.clip(np.ptp(stretched[:, ACROSS]), USUAL_WIDTH * head / 2, USUAL_WIDTH * head * 1.5))
    lip = max(abs((lips[0] - lips[1]) @ up) / 2, SEALED_LIP * width)
    found = _sealed(points, surface.triangles, facing, centre, width, lip)
    is_mouth = found and found.parting_by(opener) > LEAST_PARTING and _on_a_face(surface, found)
    return _sized(surface, found) if found and is_mouth else None


def _central_islands(surface: Surface, points: Array, middle: float) -> list[Array]:
    beyond = (points[:, ACROSS] > middle + BESIDE_MIDDLE * size_of(points))[surface.triangles]
    crossing = surface.islands[surface.triangles[beyond.any(axis=1) & ~beyond.all(axis=1), 0]]
    numbers, counts = np.unique(crossing, return_counts=True)
    return [surface.island(number) for number in numbers[np.argsort(-counts, kind="stable")[:MOST_ISLANDS]]]


def _traced(points: Array, skin: Array, facing: Array, start: Parting, size: float) -> Found | None:
    """Follow a parting to each side until the lips join. None if it is not the shape of a mouth."""
    skin = skin[np.abs(points[skin, UP] - start.middle[UP]).min(axis=1) < size / 8 + start.gap]

    def follow(last: Parting, across: float) -> Parting | None:
        reach = 3 * abs(across - last.middle[ACROSS]) + last.gap + size / 100
        partings = Profile.cut(points, skin, across).partings(size, last.middle, reach)
        level = (each for each in partings if abs(each.middle[UP] - last.middle[UP]) < reach / 2)
        return next((each for each in level if each.gap < 2 * start.gap + reach / 2), None)

    known = [start]
    for direction in (-1, 1):
        last, step, growing = start, size / 200, True
        while step > max(abs(last.middle[ACROSS] - start.middle[ACROSS]) / 50, size / 4000):
            if parting := follow(last, last.middle[ACROSS] + direction * step):
                known.append(last := parting)
            growing = growing and parting is not None
            step *= 1.3 if growing else 0.5
    reached = np.array([parting.middle[ACROSS] for parting in known])
    middle, width = (reached.min() + reached.max()) / 2, float(np.ptp(reached))
    if start.gap >= WIDEST_GAP * width or start.detour < LEAST_DETOUR * width:
        return None
    if width < NARROWEST * _head_width(points, skin, start.middle):
        return None
    middle = _centred(middle, start.middle[ACROSS] - BESIDE_MIDDLE * size, width)
    columns = middle + width * COLUMNS + BESIDE_MIDDLE * size * (COLUMNS == 0)
    nearest = [known[np.abs(reached - across).argmin()] for across in columns]
    partings = [follow(near, across) or near for near, across in zip(nearest, columns, strict=True)]
    upper, lower = Anchors.joined([each.upper for each in partings]), Anchors.joined([each.lower for each in partings])
    return _found(points, skin, facing, upper, lower, middle, width, parted=True)


def _centred(across: float, middle: float, width: float) -> float:
    return middle if abs(across - middle) < OFF_CENTRE * width else across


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
    found = _found(points, skin, facing, upper, lower, centre[ACROSS], width, parted=False)
    return _with_gap(found, DENT_FLOOR * (central[0] - central[1]) / width)


def _with_gap(found: Found, gap: float) -> Found:
    return replace(found, outline=replace(found.outline, gaps=gap * (1 - (COLUMNS / COLUMNS[-1]) ** 2)))


def _sealed(points: Array, skin: Array, facing: Array, centre: Array, width: float, lip: float) -> Found | None:
    skin = skin[np.linalg.norm(points[skin] - centre, axis=2).min(axis=1) < 3 * width]
    profiles = [Profile.cut(points, skin, centre[ACROSS] + width * across) for across in COLUMNS]
    if not all(len(profile.links) for profile in profiles):
        return None
    upper, lower = (
        Anchors.joined([profile.front(np.array([centre[UP] + side])) for profile in profiles]) for side in (lip, -lip)
    )
    return _with_gap(_found(points, skin, facing, upper, lower, centre[ACROSS], width, parted=False), 0)


def _found(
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


def _heights(surface: Surface, found: Found) -> Array:
    island = surface.islands == surface.islands[found.upper.vertices[len(COLUMNS) // 2, 0]]
    return found.outline.local(surface.points[island])[:, UP]


def _sized(surface: Surface, found: Found) -> Found:
    head = max(float(_heights(surface, found).max()) / CROWN, 1.0)
    return replace(found, outline=replace(found.outline, head=head))


def _on_a_face(surface: Surface, found: Found) -> bool:
    heights = _heights(surface, found)
    return bool(FACE_ABOVE[0] < heights.max() < FACE_ABOVE[1] and heights.min() < -FACE_BELOW)


def _doubt(surface: Surface, found: Found) -> float:
    """The gap plus the slant of the skin around it: large for a neck's open end, or a mouth seen from below."""
    points, gap = found.outline.local(surface.points), float(found.outline.gaps.max())
    around = Profile.cut(points, found.skin, 0.02).front((0.3 + gap / 2) * np.array([1, -1])).on(points)
    return gap + float(np.abs(around[:, FORWARD]).max())


def _covered(surface: Surface, found: Found) -> bool:
    """Whether something else is in front of both lips, as the skin is in front of the gums."""
    points, heights = found.outline.local(surface.points), np.array([0.15, -0.15])
    own, anything = (Profile.cut(points, each, 0.02).front(heights) for each in (found.skin, surface.triangles))
    return bool((anything.on(points)[:, FORWARD] > own.on(points)[:, FORWARD] + 0.01).all())


def _level_with(points: Array, triangles: Array, up: Array, place: Array) -> Array:
    """The points at which the surface's edges pass the height of `place`."""
    others = np.linalg.svd(up[None])[2][1:]
    axes = np.vstack([up, others])
    return Profile.cut(points @ axes.T, triangles, float(place @ up)).places @ axes


def _head_width(points: Array, triangles: Array, centre: Array) -> float:
    ring = _level_with(points, triangles, np.eye(3)[UP], centre + np.array([0, 0, 1e-3 * size_of(points)]))
    return float(np.ptp(ring[:, ACROSS])) if len(ring) else 0.0


def _facing_at(surface: Surface, matrix: Array, places: Array) -> Array:
    """The facing of a mouth with this middle or these corners: it looks away from the rest of the head."""
    across, middle = mirror_plane(surface.points, matrix)
    centre, span = places.mean(axis=0), places[-1] - places[0]
    if span.any() and abs(unit(span) @ across) < 0.95:
        across = unit(span)
    up = ups(across, matrix)[0]
    ring = _level_with(surface.points, surface.triangles, up, centre)
    outward = centre - (ring if len(ring) else surface.points).mean(axis=0)
    if not span.any() and abs(centre @ across - middle) > np.linalg.norm(outward) * np.sqrt(0.5):  # it is on a side
        across = unit(np.cross(up, outward))
    forward = np.cross(across, up)
    return np.array([across, forward if forward @ outward >= 0 else -forward, up])
