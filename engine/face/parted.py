"""Finding lips that are modelled apart: a slit, a hole or a mouth bag."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..steps import Steps
from .facing import facings, mirror_planes
from .found import (
    BESIDE_MIDDLE,
    COLUMNS,
    Found,
    between_lips,
    centred,
    head_width,
    on_a_face,
    sized,
)
from .profile import ACROSS, FORWARD, UP, Parting, Profile
from .surface import Anchors, Shift, Surface, size_of

MOST_ISLANDS, MOST_PARTINGS = 12, 4
# In widths. A rounder hole is a collar or a sleeve, and a shallower one is a crease.
WIDEST_GAP, LEAST_DETOUR = 0.6, 0.4
NARROWEST = 0.04  # of the head's width: anything less is a flaw in the mesh
DOUBTFUL = 0.45  # with more doubt than this, the other ways to face are tried before a mouth is believed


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
                if (found := traced(points, skin, facing, parting, size)) and on_a_face(surface, found):
                    mouths.append(sized(surface, found))
                yield index / len(ways)
        if mouths:
            best = min(mouths, key=lambda found: (is_still(found), _covered(surface, found), -found.outline.width))
            doubtful.append((is_still(best), _doubt(surface, best), best))
            if doubtful[-1][:2] < (False, DOUBTFUL):
                return best
    return min(doubtful, key=lambda each: each[:2])[2] if doubtful else None


def traced(points: Array, skin: Array, facing: Array, start: Parting, size: float) -> Found | None:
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
    if width < NARROWEST * head_width(points, skin, start.middle):
        return None
    middle = centred(middle, start.middle[ACROSS] - BESIDE_MIDDLE * size, width)
    columns = middle + width * COLUMNS + BESIDE_MIDDLE * size * (COLUMNS == 0)
    nearest = [known[np.abs(reached - across).argmin()] for across in columns]
    partings = [follow(near, across) or near for near, across in zip(nearest, columns, strict=True)]
    upper, lower = Anchors.joined([each.upper for each in partings]), Anchors.joined([each.lower for each in partings])
    return between_lips(points, skin, facing, upper, lower, middle, width, parted=True)


def _central_islands(surface: Surface, points: Array, middle: float) -> list[Array]:
    beyond = (points[:, ACROSS] > middle + BESIDE_MIDDLE * size_of(points))[surface.triangles]
    crossing = surface.islands[surface.triangles[beyond.any(axis=1) & ~beyond.all(axis=1), 0]]
    numbers, counts = np.unique(crossing, return_counts=True)
    return [surface.island(number) for number in numbers[np.argsort(-counts, kind="stable")[:MOST_ISLANDS]]]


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
