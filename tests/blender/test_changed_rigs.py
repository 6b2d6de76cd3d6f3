"""Rigs that change after they were measured, and those that are nearly right."""

import bpy
import faces
import heads
import numpy as np
import pytest

from alsac.alsac_addon.rig.make_shapes import make_shapes
from scenes import character, head, link, played, select, sync, told


def reach(name="Head"):
    points = played(lambda: faces.seen(bpy.data.objects[name]), [-9, *range(1, 150, 3)])
    return np.linalg.norm(points - points[0], axis=2).max() / np.ptp(points[0])


@pytest.fixture
def boned(scene, speech):
    rig, _ = faces.boned_head()
    select(rig)
    return rig


def test_apply_scale_is_measured_again(boned, speech):
    for bone in ("corner.L", "corner.R"):
        boned.pose.bones[bone].lock_rotation = (True,) * 3
    boned.scale = (0.01,) * 3
    sync(speech)
    before = reach()
    select(*bpy.data.objects)
    bpy.ops.object.transform_apply(location=False, rotation=False)
    bpy.ops.alsac.sync_all()
    assert reach() == pytest.approx(before, rel=0.1)


def test_a_bone_that_is_locked_later_is_let_go(boned, speech):
    sync(speech)
    assert "corner.L" in {entry.name for entry in character().entries}
    for name in ("corner.L", "corner.R"):
        bone = boned.pose.bones[name]
        bone.lock_location = bone.lock_rotation = bone.lock_scale = (True,) * 3
    bpy.ops.alsac.sync_all()
    assert {entry.name for entry in character().entries} == {"hinge"}


def test_a_modifier_that_is_off_is_named(boned, speech):
    bpy.data.objects["Head"].modifiers[0].show_viewport = False
    with pytest.raises(RuntimeError, match="Armature modifier of 'Head'"):
        sync(speech)


def test_loose_eyes_lead_to_their_head(scene, speech):
    own = head()
    eyes = link("Eyes", own.data.copy())
    eyes.shape_key_clear()
    select(eyes)
    sync(speech)
    assert character().name == "Head"


def test_named_shapes_that_cannot_shut_the_lips_are_reported(scene, speech):
    points, quads = heads.ball()
    muscles = heads.muscles(points)
    own = faces.mesh_object("Head", points + 0.4 * muscles["open"], quads)
    own.shape_key_add(name="Basis")
    for name, offsets in (("A", muscles["open"]), ("U", muscles["pucker"]), ("I", muscles["left"] + muscles["right"])):
        block = own.shape_key_add(name=f"Mouth_{name}", from_mix=False)
        block.data.foreach_set("co", (points + 0.4 * muscles["open"] + offsets).ravel())
        block.value = 0
    select(own)
    sync(speech)
    assert "The lips stay apart" in told()


def test_a_coarse_mesh_is_told_to_be_subdivided(scene):
    bpy.ops.mesh.primitive_uv_sphere_add(segments=16, ring_count=12)
    made = make_shapes(*faces.everything(), [(-0.35, -0.88, -0.3), (0.35, -0.88, -0.3)])
    assert "subdivide" in made.notes[0]
