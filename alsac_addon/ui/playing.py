"""Playing a few frames and no more. It is Blender's own playback, so the face moves too, and no `aud` is needed."""

from typing import NamedTuple

import bpy
from bpy.types import Context

LOOK = 0.005  # seconds between two looks at the playhead


class _Run(NamedTuple):
    first: int
    last: int
    back: int  # where the playhead goes afterwards


_runs: list[_Run] = []


def play(context: Context, first: int, last: int) -> None:
    """Playback that the animator started goes on."""
    scene, screen = context.scene, context.screen
    if not (scene and screen) or bpy.app.background or (screen.is_animation_playing and not _runs):
        return
    stop()
    _runs.append(_Run(first, last, scene.frame_current))
    scene.frame_set(first)
    bpy.ops.screen.animation_play()
    if not bpy.app.timers.is_registered(_watch):
        bpy.app.timers.register(_watch, first_interval=LOOK)


def stop() -> None:
    manager = bpy.context.window_manager
    if _runs and manager:
        run = _runs.pop()
        for window in manager.windows[:1]:
            if window.screen and window.screen.is_animation_playing:
                with bpy.context.temp_override(window=window):
                    bpy.ops.screen.animation_cancel(restore_frame=False)
                window.scene.frame_set(run.back)


def _watch() -> float | None:
    assert bpy.context.window_manager
    window = bpy.context.window_manager.windows[0]
    if _runs and window.screen.is_animation_playing and _runs[0].first <= window.scene.frame_current <= _runs[0].last:
        return LOOK
    stop()
    return None


def forget() -> None:
    _runs.clear()
    if bpy.app.timers.is_registered(_watch):
        bpy.app.timers.unregister(_watch)
