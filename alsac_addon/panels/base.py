"""What all our panels share."""

import textwrap
from typing import Any

import bpy

from ...engine.errors import AlsacError
from .. import characters, status

LETTER_WIDTH, MARGINS = 6.3, 75  # pixels, at an interface scale of 1


class Sidebar(bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Lip Sync"


class CharacterPanel(Sidebar):
    """Shown while a character is selected. Subclasses write `draw_for`."""

    @classmethod
    def poll(cls, context: Any) -> bool:
        try:
            characters.selected(context)
        except AlsacError:
            return False
        return True

    def draw_for(self, layout: Any, context: Any, character: Any, objects: list[Any]) -> None:
        raise NotImplementedError

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.enabled, layout.use_property_decorate = not status.running(), False
        try:
            self.draw_for(layout, context, *characters.selected(context))
        except AlsacError as error:
            message(layout, context, str(error), "INFO")


def message(layout: Any, context: Any, text: str, icon: str = "ERROR") -> None:
    """Blender's labels do not wrap."""
    width = context.region.width / (context.preferences.system.ui_scale or 1)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(textwrap.wrap(text, max(12, int((width - MARGINS) / LETTER_WIDTH)))):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)
