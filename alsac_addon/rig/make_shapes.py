"""Make Shapes: a full set of ordinary shape keys for a head that has none."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import bpy
import numpy as np

from ...engine.arrays import Array
from ...engine.errors import AlsacError
from ...engine.face.sculpting import sculpt
from ...engine.face.surface import Shift
from ...engine.steps import finish
from ...engine.visemes import VISEMES
from .kinds.shape_keys import keys_of
from .measure.mouth import Marks, MouthNotFoundError, Skin
from .measure.posing import numbers
from .measure.stage import Stage, out_of_edit_mode

KEY_NAMES = {viseme: "viseme_" + {"ih": "I", "oh": "O", "ou": "U"}.get(viseme, viseme) for viseme in VISEMES[1:]}
# In widths of the mouth. A mesh that no shape moves further than this, such as a collar or the hair, gets no keys.
UNSEEN = 0.01
ON_LIPS, FINE_ENOUGH = (
    (0.5, 0.5, 0.15),
    12,
)  # a box about the lips, and the vertices that it takes to show a hollow there
HOLLOW = "The lips are not modelled apart, so the mouth opens as a hollow in the skin"
COARSE = "The mesh has too few vertices there to show a mouth well. Undo, subdivide it or cut a slit, and try again"


@dataclass(frozen=True)
class Made:
    meshes: tuple[str, ...]  # the objects that got keys
    keys: tuple[str, ...]
    notes: tuple[str, ...]


def make_shapes(scene: bpy.types.Scene, objects: Sequence[bpy.types.Object], marks: Marks = ()) -> Made:
    """Add the keys to every mesh that moves, or raise and change nothing.

    `marks` are points on the mesh in world space: the middle of the mouth, or its two corners.
    """
    stage = Stage(scene, objects)
    skin = Skin.read(stage, marks)
    if not len(skin.triangles):
        raise AlsacError("This character has no mesh to make shapes on")
    surface, found = finish(skin.finding())
    if not found:
        raise MouthNotFoundError(
            "The marks do not lie across a face; mark the middle of the mouth or its two corners"
            if len(marks)
            else "No parted lips were found; mark the middle of the mouth or its two corners"
        )
    shifts = sculpt(surface, found)
    with stage.borrowed() as loan:
        placed = [(obj, loan.matrix(obj)[:3, :3]) for obj in loan.meshes]
    moving: dict[object, tuple[bpy.types.Object, dict[str, Array]]] = {}  # by mesh data, which objects may share
    for obj, matrix in placed:
        offsets = {viseme: _offsets(obj, skin.meshes[obj.name_full].start, shifts[viseme]) for viseme in KEY_NAMES}
        if max(np.abs(each).max() for each in offsets.values()) > UNSEEN * found.outline.width:
            _check(obj)
            inverse = np.linalg.pinv(matrix).T
            moving.setdefault(obj.data, (obj, {KEY_NAMES[viseme]: each @ inverse for viseme, each in offsets.items()}))
    if not moving:
        raise AlsacError("The mesh has too few vertices around the mouth to shape it; subdivide it there")
    with out_of_edit_mode(objects), ExitStack() as undo:
        for obj, keys in moving.values():
            _add_keys(undo, obj, keys)
        undo.pop_all()
    on_lips = np.abs(found.outline.local(surface.points)) < ON_LIPS
    notes = () if found.parted else (HOLLOW,) if on_lips.all(axis=1).sum() >= FINE_ENOUGH else (COARSE,)
    return Made(tuple(obj.name for obj, _ in moving.values()), tuple(KEY_NAMES.values()), notes)


def _offsets(obj: bpy.types.Object, first: int, shift: Shift) -> Array:
    """An object's part of a shift. A Mirror modifier's vertices come after the mesh's own, and are left out."""
    assert isinstance(obj.data, bpy.types.Mesh)
    result = np.zeros((len(obj.data.vertices), 3), np.float32)
    own = (shift.vertices >= first) & (shift.vertices < first + len(result))
    result[shift.vertices[own] - first] = shift.offsets[own]
    return result


def _check(obj: bpy.types.Object) -> None:
    if obj.library or (obj.data and (obj.data.library or obj.data.override_library)):
        raise AlsacError(f"{obj.name} is linked from another file; make its shapes in that file")
    if keys := keys_of(obj):
        if not keys.use_relative:
            raise AlsacError(f"{obj.name} has absolute shape keys, which cannot be mixed with mouth shapes")
        if taken := [name for name in KEY_NAMES.values() if name in keys.key_blocks]:
            raise AlsacError(f"{obj.name} already has a shape key {taken[0]}; rename or delete it to make a new one")


def _add_keys(undo: ExitStack, obj: bpy.types.Object, offsets: dict[str, Array]) -> None:
    if not keys_of(obj):
        obj.shape_key_add(name="Basis", from_mix=False)
        undo.callback(obj.shape_key_clear)
    for name, offset in offsets.items():
        block = obj.shape_key_add(name=name, from_mix=False)
        undo.callback(obj.shape_key_remove, block)
        block.value = 0.0
        basis = numbers(block.relative_key.data, "co", 3)
        block.data.foreach_set("co", (basis + offset).astype(np.float32).ravel())
    obj.update_tag(refresh={"DATA"})
