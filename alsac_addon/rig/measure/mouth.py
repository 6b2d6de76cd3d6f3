"""A character's meshes as one surface at rest, and the mouth on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import bpy
import numpy as np

from ....engine.arrays import Array
from ....engine.errors import AlsacError
from ....engine.face.found import Found
from ....engine.face.parted import find_parted
from ....engine.face.sealed import find_marked, find_stretched
from ....engine.face.surface import Anchors, Shift, Surface, nearest_on
from ....engine.steps import Steps
from .stage import CHANGED, Stage

Marks = Sequence[Sequence[float]]


class MouthNotFoundError(AlsacError):
    """The user can help, by marking the mouth."""


@dataclass(frozen=True, eq=False)
class Skin:
    points: Array
    triangles: Array
    matrix: Array  # of the main object
    meshes: dict[str, range]  # which points are whose, by the object's full name
    marks: Anchors | None

    @staticmethod
    def read(stage: Stage, marks: Marks = ()) -> "Skin":
        """The marks were made on the character as it is posed, so they are pinned to it before it relaxes."""
        if len(marks) > 2 or any(len(mark) != 3 or not np.isfinite(tuple(mark)).all() for mark in marks):
            raise AlsacError("Mark the middle of the mouth, or its two corners")
        pinned = []
        if len(marks):
            with stage.borrowed(relaxed=False) as loan:
                points, triangles = loan.points(), loan.triangles()
                pinned = [nearest_on(points, triangles, np.array(mark)) for mark in marks if len(triangles)]
        with stage.borrowed() as loan:
            ends = np.cumsum([0, *loan.counts()]).tolist()
            meshes = {obj.name_full: range(*ends[index : index + 2]) for index, obj in enumerate(loan.meshes)}
            anchors = Anchors.joined(pinned) if pinned else None
            skin = Skin(loan.points(), loan.triangles(), loan.matrix(loan.main), meshes, anchors)
        if anchors and anchors.vertices.max() >= len(skin.points):
            raise AlsacError(CHANGED)
        if not np.isfinite(skin.points).all():
            raise AlsacError("The character's mesh has vertices that are nowhere; mend it with Mesh > Clean Up")
        return skin

    def finding(self, shifts: Sequence[Shift] = ()) -> Steps[tuple[Surface, Found | None]]:
        surface = Surface.welded(self.points, self.triangles, tuple(shifts))
        yield 0.0
        if self.marks:
            return surface, find_marked(surface, self.matrix, self.marks)
        return surface, (yield from find_parted(surface, self.matrix, shifts))

    def finding_moved(self, shifts: Sequence[Shift]) -> Steps[tuple[Surface, Found | None]]:
        """Where the controls' movements are known, lips that are sealed can be told by how they stretch."""
        shifts = [shift for shift in shifts if len(shift.vertices)]
        surface, found = yield from self.finding(shifts)
        yield 1.0
        if not self.marks and not (found and found.is_parted_by(shifts)):
            found = find_stretched(surface, self.matrix, shifts) or found
            yield 1.0
        return surface, found

    def lip_vertices(self, found: Found) -> dict[str, list[int]]:
        vertices = np.unique([found.upper.vertices, found.lower.vertices]).tolist()
        owned = {name: [each - own.start for each in vertices if each in own] for name, own in self.meshes.items()}
        return {name: own for name, own in owned.items() if own}


def finding_lips(
    scene: bpy.types.Scene, objects: Sequence[bpy.types.Object], marks: Marks = ()
) -> Steps[dict[str, list[int]]]:
    """The vertices along the lips' edges, by their object's full name; none if no lips are found.

    They are numbered as in the mesh itself, with those that a Mirror modifier adds coming after.
    """
    return _finding_lips(Skin.read(Stage(scene, objects), marks))


def _finding_lips(skin: Skin) -> Steps[dict[str, list[int]]]:
    found = (yield from skin.finding())[1] if len(skin.triangles) else None
    return skin.lip_vertices(found) if found else {}
