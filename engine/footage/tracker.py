"""Following every face through some footage. A few numbers are kept for each picture, and no picture."""

from array import array
from contextlib import closing
from dataclasses import dataclass, field
from itertools import cycle

import numpy as np

from ..arrays import Array
from ..lips.track import smoothed
from ..steps import Steps
from .detector import faces_in, sweeps
from .mesh import Mesh, mesh_in
from .pictures import Footage, Picture, Pictures, View

MOST_FACES = 4
GLANCE = 8  # pictures between two looks for more faces, while any is in sight
JUMP = 0.08  # of its view: a face that has moved further is looked at again from where it now is
ANOTHER = 12.0  # of 255: a face whose colours differ by more from one picture to the next is someone else's
SMALLEST = 40.0  # pixels of a face's view
EYES_APART = 90.0  # mm between the outer corners, as every face is taken to be
STEADY = 3.0  # pictures over which that distance is smoothed
SIGHTING = np.dtype([("time", "f4"), ("lips", "f4", 3), ("eyes", "f4", (1,)), ("look", "f4", 4), ("view", "f4", 4)])


@dataclass(eq=False)
class _Face:
    view: View
    likeness: Array
    numbers: "array[float]" = field(default_factory=lambda: array("f"))

    def see(self, picture: Picture, mesh: Mesh) -> None:
        self.view, self.likeness = mesh.view, mesh.likeness(picture.pixels)
        self.numbers.extend([picture.time, *mesh.lengths, *mesh.look(picture.pixels), *self.view])

    def may_be(self, picture: Picture, mesh: Mesh, *, lately: bool = True) -> bool:
        most = ANOTHER if lately else 2 * ANOTHER
        return self.view.overlaps(mesh.view) and abs(mesh.likeness(picture.pixels) - self.likeness).mean() < most

    def sightings(self) -> Array:
        """With the lips in mm, so that leaning in changes nothing."""
        result = np.frombuffer(self.numbers, SIGHTING)
        result["lips"] *= EYES_APART / smoothed(result["eyes"], STEADY)
        return result


def tracking(footage: Footage, start: float, end: float) -> Steps[list[Array]]:
    """For each face, its sightings."""
    with closing(footage.pictures(start, end)) as pictures:
        return (yield from _following(pictures, max(start, 0), max(min(end - max(start, 0), footage.duration), 1e-3)))


def _following(pictures: Pictures, start: float, length: float) -> Steps[list[Array]]:
    faces: list[_Face] = []
    in_sight: list[_Face] = []
    size: tuple[int, ...] = ()
    for number, picture in enumerate(pictures):
        done = min(max(picture.time - start, 0) / length, 1.0)
        if fresh := size != (size := picture.pixels.shape):
            levels = sweeps(picture.pixels.shape[1], picture.pixels.shape[0])
            glances = cycle([view for level in levels for view in level])
        was, in_sight = in_sight, []
        for face in was:
            if (
                (mesh := settled(picture.pixels, face.view))
                and _is_new(mesh.view, in_sight)
                and face.may_be(picture, mesh)
            ):
                face.see(picture, mesh)
                in_sight.append(face)
        if fresh:
            views = [view for level in levels for view in level]
        elif len(in_sight) < len(was) or not in_sight:  # after a cut, a face is most likely upright, or where it was
            lately = [face.view._replace(side=2 * face.view.side) for face in (was or faces[-1:])]
            views = [next(glances), *([levels[0][0], *lately] if was or number % 2 else lately)]
        else:
            views = [next(glances)] if number % GLANCE == 0 and len(in_sight) < MOST_FACES else []
        found: list[tuple[float, View]] = []
        for view in views:
            if found and view.side < levels[:2][-1][0].side:  # faces so far away are not the ones that speak
                break
            yield done
            found += faces_in(picture.pixels, view)
        for _, view in sorted(found, reverse=True):
            room = len(in_sight) < MOST_FACES and _is_new(view, in_sight)
            if room and (mesh := _first_sight(picture.pixels, view)) and _is_new(mesh.view, in_sight):
                known = (
                    face
                    for face in reversed(faces)
                    if face not in in_sight and face.may_be(picture, mesh, lately=face in was)
                )
                in_sight.append(face := next(known, None) or _Face(view, mesh.likeness(picture.pixels)))
                faces = [*(other for other in faces if other is not face), face]
                face.see(picture, mesh)
        yield done
    return [face.sightings() for face in faces]


def settled(pixels: Array, view: View) -> Mesh | None:
    """The face that was in `view` a moment ago."""
    if not (mesh := mesh_in(pixels, view)) or (now := mesh.view).side < SMALLEST:
        return None
    return mesh_in(pixels, now) if abs(np.subtract(now, view)[:3]).max() > JUMP * view.side else mesh


def _first_sight(pixels: Array, view: View) -> Mesh | None:
    mesh = mesh_in(pixels, view)
    return mesh and settled(pixels, mesh.view)


def _is_new(view: View, faces: list[_Face]) -> bool:
    return not any(face.view.overlaps(view) for face in faces)
