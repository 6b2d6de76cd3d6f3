"""Choosing and saving styles and rig presets."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty

from ...engine.errors import AlsacError
from ...engine.rigs.mapping import Mapping
from ...engine.storage.presets import load_mapping, load_style, save_mapping, save_style
from .. import characters, folders, live, preview, rig
from .base import Action


class _Load(Action):
    filepath: StringProperty(
        name="Preset", description="A preset's name or file", subtype="FILE_PATH", options={"SKIP_SAVE"}
    )
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def invoke(self, context: Any, event: Any) -> Any:
        if self.filepath:
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class _Save(Action):
    name: StringProperty(name="Name", default="Mine")

    def invoke(self, context: Any, event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self)

    def path(self, folder: str) -> Path:
        if not (name := folders.file_stem(self.name)):
            raise AlsacError("Give the preset a name")
        return folders.user_folder(folder) / f"{name}.json"


class ALSAC_OT_load_style(_Load):
    """Use this style"""

    bl_idname, bl_label = "alsac.load_style", "Use Style"

    def act(self, context: Any) -> None:
        character, style = characters.selected(context)[0], load_style(self.filepath)
        characters.store_style(character, style, bpy.path.display_name(self.filepath))
        live.follow(character)


class ALSAC_OT_save_style(_Save):
    """Keep these settings as a style of your own"""

    bl_idname, bl_label = "alsac.save_style", "Save Style"

    def act(self, context: Any) -> None:
        character, _ = characters.selected(context)
        save_style(characters.style_of(character), path := self.path("styles"))
        character.style = self.name
        self.report({"INFO"}, f"Saved {path}")


class ALSAC_OT_load_mapping(_Load):
    """Map the character with this preset"""

    bl_idname, bl_label = "alsac.load_mapping", "Use Rig Preset"

    def act(self, context: Any) -> None:
        character, objects = characters.selected(context)
        preset = load_mapping(self.filepath)
        if not (mapping := rig.bound(preset, objects)).controls:
            raise AlsacError(f"This character has none of the controls of '{preset.title}'")
        preview.end(context.scene)
        character = characters.settle(context.scene, character, objects)
        characters.store_mapping(character, mapping)
        live.follow(character)


class ALSAC_OT_save_mapping(_Save):
    """Keep this mapping as a preset. Rigs with the same names are then recognised by themselves"""

    bl_idname, bl_label = "alsac.save_mapping", "Save Rig Preset"

    def act(self, context: Any) -> None:
        character, objects = characters.selected(context)
        mapping = rig.build(objects, characters.mapping_of(character)).mapping
        save_mapping(replace(mapping, title=self.name, rank=Mapping.rank), path := self.path("rigs"))
        character.family = self.name
        self.report({"INFO"}, f"Saved {path}")


CLASSES = (ALSAC_OT_load_style, ALSAC_OT_save_style, ALSAC_OT_load_mapping, ALSAC_OT_save_mapping)
