"""Undoing a cue edit leaves the playhead where it is. Blender would put it back with the rest of the scene."""

import bpy
from bpy.types import Scene

from ..scene.properties import settings_of

_before: dict[int, tuple[int, list[str]]] = {}


def _revisions(scene: Scene) -> list[str]:
    return [take.revision for character in settings_of(scene).characters for take in character.takes]


def note_playheads() -> None:
    _before.clear()
    _before.update({scene.session_uid: (scene.frame_current, _revisions(scene)) for scene in bpy.data.scenes})


def keep_playheads() -> None:
    for scene in (scene for scene in bpy.data.scenes if scene.session_uid in _before):
        frame, revisions = _before[scene.session_uid]
        if revisions != _revisions(scene):
            scene.frame_current = frame
