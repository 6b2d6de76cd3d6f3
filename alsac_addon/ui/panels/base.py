"""What all our panels share."""

import textwrap
from typing import TYPE_CHECKING

from bpy.types import Context, Panel, UILayout

from ....engine.errors import AlsacError
from ...scene import characters
from ...scene.characters import Character
from ...scene.properties import settings_of
from ...sync import status
from ..operators.base import scene_in

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems

LETTER_WIDTH, MARGINS = 6.3, 75  # pixels, at an interface scale of 1


class Sidebar(Panel):
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Lip Sync"


class CharacterPanel(Sidebar):
    """Shown while a character is selected. Subclasses write `draw_for`."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        """Finding the character is left to the panels that are open."""
        layer = context.view_layer
        return bool(layer and (layer.objects.selected or settings_of(scene_in(context)).characters))

    def draw_for(self, layout: UILayout, context: Context, character: Character) -> None:
        raise NotImplementedError

    def draw(self, context: Context) -> None:
        layout = self.layout
        assert layout
        layout.enabled, layout.use_property_decorate = not status.running(), False
        try:
            self.draw_for(layout, context, characters.selected(context))
        except AlsacError as error:
            message(layout, context, str(error), "INFO")


def message(layout: UILayout, context: Context, text: str, icon: "IconItems" = "ERROR") -> None:
    """Blender's labels do not wrap."""
    assert context.region and context.preferences
    width = context.region.width / (context.preferences.system.ui_scale or 1)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(textwrap.wrap(text, max(12, int((width - MARGINS) / LETTER_WIDTH)))):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)


def told(layout: UILayout, context: Context, topic: str) -> None:
    for text, warns, button in status.messages(topic):
        message(layout, context, text, "ERROR" if warns else "INFO")
        if button:
            layout.operator("alsac.mend", text=button).problem = text
