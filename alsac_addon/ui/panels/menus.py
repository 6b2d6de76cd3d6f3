"""The menus of presets."""

import bpy
from bpy.types import Context

from ....engine.errors import AlsacError
from ....engine.storage.presets import load_mapping
from ...scene import folders


class ALSAC_MT_styles(bpy.types.Menu):
    bl_label = "Style"

    def draw(self, context: Context) -> None:
        layout = self.layout
        assert layout
        for path in folders.presets("styles"):
            layout.operator("alsac.load_style", text=bpy.path.display_name(path.name)).filepath = str(path)
        layout.separator()
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("alsac.load_style", text="From a File...", icon="FILEBROWSER")


class ALSAC_MT_rigs(bpy.types.Menu):
    bl_label = "Rig Preset"

    def draw(self, context: Context) -> None:
        layout = self.layout
        assert layout
        layout.operator("alsac.detect_mapping", icon="AUTO")
        layout.separator()
        for path in folders.presets("rigs"):
            try:
                title = load_mapping(path).title
            except AlsacError:
                title = path.name
            layout.operator("alsac.load_mapping", text=title, translate=False).filepath = str(path)
        layout.separator()
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("alsac.load_mapping", text="From a File...", icon="FILEBROWSER")
