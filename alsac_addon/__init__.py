"""Everything that touches bpy."""

import atexit
from typing import Any

import bpy

from . import batch, operators, panels, settings, status
from .keying import overrides
from .operators.base import redraw
from .operators.exchange import export_item, import_item

CLASSES: tuple[Any, ...] = (*settings.CLASSES, *operators.CLASSES, *panels.CLASSES)
_commands: list[Any] = []


@bpy.app.handlers.persistent
def _stop_work(*_: Any) -> None:
    """After undo or in another file, what the work was planned for is gone."""
    status.forget()


@bpy.app.handlers.persistent
def _follow_playhead(*_: Any) -> None:
    """Blender does not redraw a sidebar during playback."""
    if (screen := bpy.context.screen) and screen.is_animation_playing:
        redraw(bpy.context)


@bpy.app.handlers.persistent
def _mend_overrides(*_: Any) -> None:
    for scene in bpy.data.scenes:
        overrides.mend(scene)


def _hooks() -> list[tuple[Any, Any]]:
    handlers = bpy.app.handlers
    return [
        *((each, _stop_work) for each in (handlers.undo_pre, handlers.redo_pre, handlers.load_pre)),
        (handlers.load_post, _mend_overrides),
        (handlers.frame_change_post, _follow_playhead),
        (bpy.types.TOPBAR_MT_file_import, import_item),
        (bpy.types.TOPBAR_MT_file_export, export_item),
    ]


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.alsac = bpy.props.PointerProperty(type=settings.ALSAC_Settings)  # type: ignore
    for owner, hook in _hooks():
        owner.append(hook)
    if bpy.app.binary_path:
        _commands.append(bpy.utils.register_cli_command("alsac", batch.main))  # type: ignore[func-returns-value]
    else:  # the bpy module has no command line, and 4.5's hangs on exit while a class is still registered
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    if not hasattr(bpy.types.Scene, "alsac"):
        return
    status.forget()
    status.progress = None
    while _commands:
        bpy.utils.unregister_cli_command(_commands.pop())
    for owner, hook in _hooks():
        owner.remove(hook)
    delattr(bpy.types.Scene, "alsac")
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
