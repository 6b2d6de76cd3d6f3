"""A character borrowed for a moment: shown, stripped to what deforms it, at rest, and then put back as it was."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TypeVar

import bpy
import numpy as np

from ....engine.arrays import Array
from ....engine.errors import AlsacError
from ....engine.rigs.mapping import Pose
from ....engine.steps import Steps
from ... import handlers
from ..kinds.shape_keys import keys_of
from .posing import bones_of, change, numbers, relax, strike

Item = TypeVar("Item")
Result = TypeVar("Result")

# Seconds of trials before the character is put back and Blender gets a turn. Putting it back costs as much as a trial,
# so a slow rig gets longer, up to a point, to fit a few in.
SLICE, FEWEST_TRIALS, LONGEST_SLICE = 0.06, 4, 0.2
# The modifiers through which a control can reach the lips. The others are slow, or renumber the vertices.
DEFORMING = {"ARMATURE", "CAST", "CURVE", "HOOK", "LATTICE", "MESH_DEFORM", "MIRROR", "SURFACE_DEFORM", "WARP"}
# A key that is turned up and moves this share of the largest mesh is the character's build, and stays as it is.
BUILD = 0.8
CHANGED = "The character changed while its mouth was being measured; try again"


@dataclass(frozen=True)
class Loan:
    """The character while it is borrowed. It is never kept past the `with` that made it."""

    objects: list[bpy.types.Object]
    meshes: list[bpy.types.Object]  # the largest first
    layer: bpy.types.ViewLayer
    space: Array  # from the world now to the world of the first loan, in case the character has been moved since

    def evaluated(self, obj: bpy.types.Object) -> bpy.types.Object:
        self.layer.update()
        assert self.layer.depsgraph is not None
        return obj.evaluated_get(self.layer.depsgraph)

    def matrix(self, obj: bpy.types.Object) -> Array:
        return self.space @ np.array(self.evaluated(obj).matrix_world)

    @property
    def main(self) -> bpy.types.Object:
        """The object whose axes are likeliest to be the character's."""
        return _main(self.objects, self.meshes)

    def mesh(self, obj: bpy.types.Object) -> bpy.types.Mesh:
        mesh = self.evaluated(obj).data
        assert isinstance(mesh, bpy.types.Mesh)
        return mesh

    def counts(self) -> list[int]:
        return [len(self.mesh(obj).vertices) for obj in self.meshes]

    def points(self) -> Array:
        """Every vertex of every mesh."""
        parts = [np.zeros((0, 3))]
        for obj in self.meshes:
            matrix = self.matrix(obj)
            parts.append(numbers(self.mesh(obj).vertices, "co", 3) @ matrix[:3, :3].T + matrix[:3, 3])
        return np.concatenate(parts)

    def triangles(self) -> Array:
        parts = [np.zeros((0, 3), np.int64)]
        for obj, first in zip(self.meshes, np.cumsum([0, *self.counts()]), strict=False):
            parts.append(numbers(self.mesh(obj).loop_triangles, "vertices", 3, np.int32).astype(np.int64) + first)
        return np.concatenate(parts)

    @contextmanager
    def posed(self, pose: Pose) -> Iterator[None]:
        with ExitStack() as undo:
            strike(undo, self.objects, pose)
            yield


class Stage:
    """It holds no Blender data, only numbers to find it by, so the user may edit, delete and undo between loans."""

    def __init__(self, scene: bpy.types.Scene, objects: Sequence[bpy.types.Object]) -> None:
        if not objects:
            raise AlsacError("Select a character first")
        widgets = {bone.custom_shape for _, bone in bones_of(objects)}
        ordered = sorted(set(objects) - widgets, key=lambda obj: obj.name_full)
        meshes = _skin_meshes(ordered)
        self._scene = scene.session_uid
        self._objects, self._meshes = ([obj.session_uid for obj in each] for each in (ordered, meshes))
        self._home: Array | None = None
        self.held = _build_keys(meshes)
        self.neutral: Pose = {}  # properties to set in every loan

    @contextmanager
    def borrowed(self, *, relaxed: bool = True) -> Iterator[Loan]:
        scene = next((each for each in bpy.data.scenes if each.session_uid == self._scene), None)
        known = {obj.session_uid: obj for obj in bpy.data.objects}
        if scene is None or not known.keys() >= set(self._objects):
            raise AlsacError(CHANGED)
        layer = bpy.context.view_layer if scene == bpy.context.scene else scene.view_layers[0]
        assert layer is not None
        objects, meshes = ([known[each] for each in numbered] for numbered in (self._objects, self._meshes))
        with ExitStack() as undo:
            undo.enter_context(handlers.suspended())
            undo.callback(layer.update)
            undo.enter_context(out_of_edit_mode(objects))
            for obj in objects:
                if obj.pose or obj in meshes:
                    _expose(undo, scene, layer, obj)
            layer.update()  # an object that has just been shown plays its Action once
            loan = Loan(objects, meshes, layer, self._space(layer, _main(objects, meshes)))
            if relaxed:
                for obj in objects:
                    relax(undo, obj, self.held)
                strike(undo, objects, self.neutral)
            yield loan

    def _space(self, layer: bpy.types.ViewLayer, obj: bpy.types.Object) -> Array:
        while obj.parent:
            obj = obj.parent
        matrix = Loan([], [], layer, np.eye(4)).matrix(obj)
        if not np.linalg.det(matrix):
            raise AlsacError(f"{obj.name} is scaled to nothing, so its mouth cannot be found")
        if self._home is None:
            self._home = matrix
        return self._home @ np.linalg.inv(matrix)

    def each(self, items: Sequence[Item], trial: Callable[[Loan, Item], Result]) -> Steps[list[Result]]:
        """The result of a trial for each item, as many to a loan as fit in a slice."""
        results: list[Result] = []
        while len(results) < len(items):
            yield len(results) / len(items)
            results += self._slice(items[len(results) :], trial)
        yield 1.0
        return results

    def _slice(self, items: Sequence[Item], trial: Callable[[Loan, Item], Result]) -> list[Result]:
        results, start = [], time.perf_counter()
        with self.borrowed() as loan:
            for item in items:
                results.append(trial(loan, item))
                if time.perf_counter() - start > (SLICE if len(results) >= FEWEST_TRIALS else LONGEST_SLICE):
                    break
        return results


@contextmanager
def out_of_edit_mode(objects: Sequence[bpy.types.Object]) -> Iterator[None]:
    """In Edit Mode neither a pose nor a shape key shows, and a mesh's data is stale."""
    editing = any(obj.mode == "EDIT" for obj in objects)
    if editing:
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        if editing:
            bpy.ops.object.mode_set(mode="EDIT")


def _expose(undo: ExitStack, scene: bpy.types.Scene, layer: bpy.types.ViewLayer, obj: bpy.types.Object) -> None:
    """Have Blender evaluate an object, and as cheaply as it can."""
    if not obj.visible_get(view_layer=layer):
        change(undo, obj, "hide_viewport", False)
        if obj not in scene.collection.objects.values():
            scene.collection.objects.link(obj)
            undo.callback(scene.collection.objects.unlink, obj)
    for modifier in obj.modifiers:
        if modifier.type not in DEFORMING:
            change(undo, modifier, "show_viewport", False)


def _main(objects: Sequence[bpy.types.Object], meshes: Sequence[bpy.types.Object]) -> bpy.types.Object:
    return meshes[0] if meshes else max(objects, key=lambda obj: len(obj.pose.bones) if obj.pose else 0)


def _skin_meshes(objects: Sequence[bpy.types.Object]) -> list[bpy.types.Object]:
    """The meshes that are seen in a render, or all if none is. The largest comes first."""
    sizes = {
        obj: len(obj.data.vertices) for obj in objects if isinstance(obj.data, bpy.types.Mesh) and obj.data.polygons
    }
    return sorted([obj for obj in sizes if not obj.hide_render] or sizes, key=lambda obj: -sizes[obj])


def _build_keys(meshes: Sequence[bpy.types.Object]) -> frozenset[str]:
    keys = keys_of(meshes[0]) if meshes else None
    return frozenset(
        block.name
        for block in (keys.key_blocks[1:] if keys else ())
        if block.value
        and (numbers(block.data, "co", 3) != numbers(block.relative_key.data, "co", 3)).any(axis=1).mean() > BUILD
    )
