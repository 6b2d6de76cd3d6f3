"""The voice that listens, and its training."""

from typing import Any

from ...engine.errors import AlsacError
from ...engine.storage.voices import load_profile
from .. import characters, learning, status
from ..operators.voices import TOPIC
from .base import CharacterPanel, message


class ALSAC_PT_voice(CharacterPanel):
    bl_label = "Voice"

    def draw_for(self, layout: Any, context: Any, character: Any, objects: list[Any]) -> None:
        row = layout.row(align=True)
        row.prop(character, "voice", text="")
        for operator, icon in (("new_voice", "FILE_NEW"), ("open_voice", "FILE_FOLDER"), ("save_voice", "FILE_TICK")):
            row.operator(f"alsac.{operator}", text="", icon=icon)
        if character.voice == "file":
            layout.prop(character, "voice_file", text="")
            try:
                message(layout, context, load_profile(characters.voice_of(character)).description, "INFO")
            except AlsacError as error:
                message(layout, context, str(error))
        column = layout.column(align=True)
        column.prop(character, "sensitivity", slider=True)
        column.prop(character, "steadiness", slider=True)


class ALSAC_PT_training(CharacterPanel):
    bl_label, bl_parent_id, bl_options = "Training", "ALSAC_PT_voice", {"DEFAULT_CLOSED"}

    def draw_for(self, layout: Any, context: Any, character: Any, objects: list[Any]) -> None:
        count = len(learning.corrected_lines(character))
        hint = (
            f"{count} corrected line{'s' * (count > 1)}"
            if count
            else "Correct a few lines under Cues, and the voice can learn from them"
        )
        message(layout, context, hint, "GREASEPENCIL")
        row = layout.row()
        row.enabled = bool(count)
        row.operator("alsac.learn", icon="LIGHT")
        layout.operator(
            "alsac.train_voice",
            text="Update from Folder" if character.voice == "file" else "Train from Folder",
            icon="FILEBROWSER",
        )
        for note in status.notes(TOPIC):
            message(layout, context, note, "INFO")
