"""Small rigs and scenes, and ways to see what they do."""

from functools import cache

import bpy
import numpy as np
import pytest

from alsac.alsac_addon import compat, takes
from alsac.alsac_addon.sound import open_sound
from alsac.engine.visemes import VISEMES
from support import LINE

OCULUS = [f"viseme_{name}" for name in VISEMES]
needs_strips = pytest.mark.skipif(not compat.PLAYS_SOUND, reason="this build of Blender has no sound strips")


@cache
def line_samples():
    return np.concatenate(list(open_sound(LINE).blocks()))[:, 0]


def empty_scene():
    bpy.ops.wm.read_homefile(use_empty=True)
    return bpy.context.scene


def link(name, data=None, parent=None):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    obj.parent = parent
    if not parent:
        select(obj)
    return obj


def select(*objects):
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0] if objects else None


def head(name="Head", keys=OCULUS, parent=None):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata([(0, 0, 0), (1, 0, 0), (0, 0, 1)], [], [(0, 1, 2)])
    obj = link(name, mesh, parent)
    for index, key in enumerate(["Basis", *keys]):
        block = obj.shape_key_add(name=key, from_mix=False)
        block.value, block.data[0].co.y = 0, 0.01 * index
    return obj


def armature(*bones):
    obj = link("Rig", bpy.data.armatures.new("Rig"))
    bpy.ops.object.mode_set(mode="EDIT")
    for name in bones:
        obj.data.edit_bones.new(name).tail = (0, 0, 1)
    bpy.ops.object.mode_set(mode="OBJECT")
    return obj


def strip(path, frame=1, channel=1, scene=None):
    scene = scene or bpy.context.scene
    return compat.strips(scene.sequence_editor or scene.sequence_editor_create()).new_sound(
        path.stem, str(path), channel, frame
    )


def trim(each, start=None, end=None):
    for frame, new, old in ((start, "left_handle", "frame_final_start"), (end, "right_handle", "frame_final_end")):
        if frame is not None:
            setattr(each, new if compat.HANDLES else old, frame)


def sync(path=None, frame=1):
    """Click Auto Lip Sync, with a file chosen in the panel if one is given."""
    if path:
        settings = bpy.context.scene.alsac
        settings.source, settings.file, settings.frame = "FILE", str(path), frame
    assert bpy.ops.alsac.auto_lip_sync() == {"FINISHED"}


def reopen(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "saved.blend"))
    empty_scene()
    bpy.ops.wm.open_mainfile(filepath=str(folder / "saved.blend"))
    return bpy.context.scene


def played(read, frames):
    """What `read` gives on each frame, once Blender has evaluated it."""
    rows = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        rows.append(read())
    return np.array(rows, float)


def weights(name="Head", frames=range(1, 160), keys=None):
    blocks = bpy.context.scene.objects[name].data.shape_keys.key_blocks
    chosen = [blocks[key] for key in keys] if keys else list(blocks)[1:]
    return played(lambda: [block.value for block in chosen], frames)


def character(index=0):
    return bpy.context.scene.alsac.characters[index]


def sheet(index=0, take=0):
    return takes.sheet_of(character(index).takes[take])


def middles(shape, origin=1, fps=24, least=0.06):
    """The frame in the middle of each of the stored cues of one shape."""
    cues = sheet().cues
    found = (cues.shapes == VISEMES.index(shape)) & (cues.lengths >= least)
    assert found.any()
    return [round(origin + (time - character().lead) * fps) for time in ((cues.starts + cues.ends) / 2)[found]]


def all_keys():
    """Every key in the file, with its handles."""
    return {
        (action.name, index, curve.data_path, curve.array_index): [
            (
                *np.round([*k.co, *k.handle_left, *k.handle_right], 4),
                k.interpolation,
                k.handle_left_type,
                k.handle_right_type,
            )
            for k in curve.keyframe_points
        ]
        for action in bpy.data.actions
        for index, curve in enumerate(compat.existing_curves(action))
    }


def contents():
    """What a failed or cancelled run must leave as it was."""
    scene = bpy.context.scene
    strips = len(compat.strips(scene.sequence_editor)) if scene.sequence_editor else 0
    return all_keys(), len(bpy.data.scenes), len(bpy.data.sounds), len(scene.alsac.characters), strips
