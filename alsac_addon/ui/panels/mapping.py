"""The mapping editor."""

from bpy.types import Context, UILayout

from ....engine.rigs.mapping import Control, Mapping
from ...rig.entries import own_mapping
from ...rig.kinds import channels_of
from ...scene.characters import Character
from ...scene.properties import ALSAC_Entry, settings_of
from ..operators.mapping import open_shape
from .base import CharacterPanel, message


class ALSAC_PT_rig(CharacterPanel):
    bl_label, bl_options = "Rig", {"DEFAULT_CLOSED"}

    def draw_for(self, layout: UILayout, context: Context, character: Character) -> None:
        mapping = own_mapping(character)
        row = layout.row(align=True)
        row.menu("ALSAC_MT_rigs", text=mapping.title if mapping else "Automatic", icon="PRESET")
        row.operator("alsac.save_mapping", text="", icon="ADD")
        if not mapping:
            layout.operator("alsac.edit_mapping", icon="GREASEPENCIL")
            return
        layout.operator_menu_enum("alsac.set_shapes", "shapes", text=mapping.shape_set.title)
        shape = open_shape(character.scene, mapping)
        _draw_shapes(layout, mapping, shape)
        for index, entry in enumerate(character.stored.entries):
            if entry.shape == shape:
                _draw_entry(layout.column(align=True), entry, index, character)
        if not mapping.poses[shape] and shape != mapping.shape_set.shapes[0]:
            message(layout, context, f"Pose the face as for {shape}, then Capture", "INFO")
        layout.operator("alsac.add_control", icon="ADD")
        row = layout.row(align=True)
        row.operator("alsac.preview_shape", icon="HIDE_OFF", depress=bool(settings_of(character.scene).previewed))
        row.operator("alsac.capture_shape", icon="EYEDROPPER")


def _draw_shapes(layout: UILayout, mapping: Mapping, opened: str) -> None:
    grid = layout.grid_flow(row_major=True, columns=5, even_columns=True, align=True)
    for shape in mapping.shape_set.shapes:
        cell = grid.row(align=True)
        cell.active = shape not in mapping.missing
        cell.operator("alsac.open_shape", text=shape, depress=shape == opened, translate=False).shape = shape


def _draw_entry(column: UILayout, entry: ALSAC_Entry, index: int, character: Character) -> None:
    row = column.row(align=True)
    row.prop(entry, "kind", text="")
    row.prop(entry, "weight", text="")
    row.operator("alsac.remove_control", text="", icon="X").index = index
    row = column.row(align=True)
    row.alert = bool(entry.name) and not channels_of(character, {Control(entry.kind, entry.name, entry.part): 1.0})
    row.prop(entry, "name", text="", placeholder='["mouth"]' if entry.kind == "property" else "Name")
    if entry.kind in ("bone", "property"):
        row.prop(entry, "part", text="", placeholder="rotation_x" if entry.kind == "bone" else "Object")
