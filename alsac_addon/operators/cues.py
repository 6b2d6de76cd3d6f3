"""The cue list's buttons."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty

from ...engine.editing import Sheet
from ...engine.errors import AlsacError
from ...engine.visemes import VISEMES
from .. import live, takes
from ..cursor import Cursor, cursor_of, lay_word_markers, remove_word_markers
from .base import Action

_SOUNDS = ("rest", "p b m", "f v", "th", "t d", "k g", "ch j sh", "s z", "n l", "r", "car", "bed", "tip", "toe", "book")
SHAPES = [(name, f"{name}   ({sounds})", "") for name, sounds in zip(VISEMES, _SOUNDS, strict=True)]


class _OnCue(Action):
    index: IntProperty(
        name="Cue", description="-1 is the one that the list is on", default=-1, options={"HIDDEN", "SKIP_SAVE"}
    )

    def edit(self, cursor: Cursor, index: int) -> tuple[Sheet, int]:
        """The new cues, and the one for the list to be on."""
        raise NotImplementedError

    def act(self, context: Any) -> None:
        cursor = cursor_of(context)
        if self.index >= len(cursor.sheet.cues):
            raise AlsacError(f"There are only {len(cursor.sheet.cues)} cues")
        sheet, index = self.edit(cursor, cursor.index if self.index < 0 else self.index)
        if sheet is not cursor.sheet:
            takes.store_sheet(cursor.take, sheet)
            live.follow(cursor.character)
        cursor.pick(index, sheet)


class ALSAC_OT_pick_cue(_OnCue):
    """Go to this cue"""

    bl_idname, bl_label, bl_options = "alsac.pick_cue", "Go to Cue", set()

    def edit(self, cursor: Cursor, index: int) -> tuple[Sheet, int]:
        return cursor.sheet, index


class ALSAC_OT_next_doubtful(_OnCue):
    """Go to the next cue that the recogniser was unsure of"""

    bl_idname, bl_label, bl_options = "alsac.next_doubtful", "Next Doubtful", set()

    def edit(self, cursor: Cursor, index: int) -> tuple[Sheet, int]:
        if (found := cursor.sheet.next_doubtful(index)) is None:
            self.report({"INFO"}, "No doubtful cues are left in this line")
        return cursor.sheet, index if found is None else found


class ALSAC_OT_change_cue(_OnCue):
    """Change this cue's shape"""

    bl_idname, bl_label = "alsac.change_cue", "Change Shape"
    shape: EnumProperty(name="Shape", items=SHAPES)

    def edit(self, cursor: Cursor, index: int) -> tuple[Sheet, int]:
        return cursor.sheet.changed(index, VISEMES.index(self.shape)), index


class ALSAC_OT_nudge_cue(_OnCue):
    """Move this cue's start by half a frame"""

    bl_idname, bl_label = "alsac.nudge_cue", "Nudge Cue"
    frames: FloatProperty(name="Frames", default=0.5)

    def edit(self, cursor: Cursor, index: int) -> tuple[Sheet, int]:
        return cursor.sheet.nudged(index, self.frames / cursor.placement.rate), index


class ALSAC_OT_add_cue(_OnCue):
    """Add a cue at the playhead"""

    bl_idname, bl_label = "alsac.add_cue", "Add Cue"
    shape: EnumProperty(name="Shape", items=SHAPES)

    def edit(self, cursor: Cursor, index: int) -> tuple[Sheet, int]:
        return cursor.sheet.added(index, cursor.time, VISEMES.index(self.shape)), index + 1


class ALSAC_OT_delete_cue(_OnCue):
    """Delete this cue. The one before it lasts longer"""

    bl_idname, bl_label = "alsac.delete_cue", "Delete Cue"

    def edit(self, cursor: Cursor, index: int) -> tuple[Sheet, int]:
        return cursor.sheet.deleted(index), index - 1


class ALSAC_OT_release_cues(_OnCue):
    """Edited cues are kept when the sound is recognised again. Release them, and the next sync decides anew"""

    bl_idname, bl_label = "alsac.release_cues", "Release"
    all: BoolProperty(name="All of the Line", options={"SKIP_SAVE"})

    def edit(self, cursor: Cursor, index: int) -> tuple[Sheet, int]:
        cursor.take.recipe = ""
        return cursor.sheet.released(None if self.all else index), index


class ALSAC_OT_word_markers(Action):
    """Lay a timeline marker on each word of the dialog, or take them away again"""

    bl_idname, bl_label = "alsac.word_markers", "Words as Markers"
    remove: BoolProperty(name="Remove", options={"SKIP_SAVE"})

    def act(self, context: Any) -> None:
        if self.remove:
            remove_word_markers(context.scene)
        else:
            self.report({"INFO"}, f"Laid {lay_word_markers(context.scene, cursor_of(context).character)} markers")


CLASSES = (
    ALSAC_OT_pick_cue, ALSAC_OT_next_doubtful, ALSAC_OT_change_cue, ALSAC_OT_nudge_cue, ALSAC_OT_add_cue,
    ALSAC_OT_delete_cue, ALSAC_OT_release_cues, ALSAC_OT_word_markers,
)  # fmt: skip
