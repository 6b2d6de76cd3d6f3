"""The top of the tab: who speaks, which sound, and the button."""

from collections.abc import Sequence
from typing import Any

from ...engine.errors import AlsacError
from .. import characters, rig, spots, status, takes
from ..targets.shape_keys import key_blocks
from .base import CharacterPanel, Sidebar, message


class ALSAC_PT_main(Sidebar):
    bl_label = "Lip Sync"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, ready, character = context.scene.alsac, True, None
        box = layout.box()
        try:
            character, objects = characters.selected(context)
            box.label(text=characters.name_of(character, objects), icon="USER", translate=False)
            _describe(box, context, rig.build(objects, characters.mapping_of(character)), objects)
        except AlsacError as error:
            message(box, context, str(error))
            ready = False
        layout.row().prop(settings, "source", expand=True)
        ready &= _draw_sound(layout, context, character)

        row = layout.row(align=True)
        row.scale_y = 1.6
        if work := status.progress:
            row.progress(factor=work.share, text=f"{work.title}  {work.share:.0%}")
            row.operator("alsac.cancel", text="", icon="X")
        else:
            row.enabled = ready
            row.operator("alsac.auto_lip_sync", icon="PLAY_SOUND")
        if character and character.takes:
            row = layout.row(align=True)
            row.operator("alsac.bake", icon="KEYFRAME_HLT")
            row.operator("alsac.clear", icon="TRASH")
            for note in status.notes(character.uid):
                message(layout, context, note)


def _describe(layout: Any, context: Any, mouth: rig.Rig, objects: Sequence[Any]) -> None:
    mapping = mouth.mapping
    count = len(mapping.shape_set.shapes) - 1
    message(layout, context, f"{mapping.title}: {count - len(mapping.missing)} of {count} shapes", "CHECKMARK")
    if mapping.missing:
        message(layout, context, f"The nearest stand in for {' '.join(mapping.missing)}", "INFO")
    for note in mouth.notes:
        message(layout, context, note)
    # Teeth and tongue that are neither selected nor parented would stay behind while the lips move.
    names, head = (
        {control.name for control in mapping.controls},
        next(o for o in objects if o.name_full == mouth.channels[0].object),
    )
    near = [o for o in context.scene.objects if o.parent == head.parent and (o.location - head.location).length < 0.01]
    if strays := [
        obj.name for obj in near if obj not in objects and any(block.name in names for block in key_blocks(obj))
    ]:
        message(layout, context, f"Select {', '.join(strays[:3])} too: the same shapes are there", "INFO")


def _draw_sound(layout: Any, context: Any, character: Any) -> bool:
    settings = context.scene.alsac
    column = layout.column(align=True)
    try:
        source, problem = spots.chosen_source(context.scene, character), ""
    except AlsacError as error:
        source, problem = None, str(error)
    if settings.source == "STRIP":
        column.prop(
            settings,
            "strip",
            text="",
            icon="SOUND",
            placeholder=source.line.strip.name if source and source.line else "",
        )
    else:
        column.prop(settings, "file", text="", placeholder="Sound file")
        if not (source and source.line):
            column.prop(settings, "frame")
    if source and character and (take := takes.find_take(character, source.path)):
        problem = takes.staleness(take)
    if problem:
        message(layout, context, problem)
    return source is not None


class ALSAC_PT_style(CharacterPanel):
    bl_label = "Style"

    def draw_for(self, layout: Any, context: Any, character: Any, objects: list[Any]) -> None:
        row = layout.row(align=True)
        row.menu("ALSAC_MT_styles", text=character.style, icon="PRESET")
        row.operator("alsac.save_style", text="", icon="ADD")
        stepped, column = character.interpolation == "step", layout.column(align=True)
        for name in ("intensity", *("smoothing",) * (not stepped), "min_hold", "lead"):
            column.prop(character, name, slider=True)
        layout.use_property_split = True
        for name in ("interpolation", *(("step", "in_betweens") if stepped else ("flicker",)), "output"):
            layout.prop(character, name)


class ALSAC_PT_dialog(CharacterPanel):
    bl_label, bl_options = "Dialog", {"DEFAULT_CLOSED"}

    def draw_for(self, layout: Any, context: Any, character: Any, objects: list[Any]) -> None:
        path = spots.chosen_source(context.scene, character).path
        take = takes.find_take(character, path) or context.scene.alsac.draft_take
        layout.row().prop(take, "dialog_source", expand=True)
        field = {"TYPED": "dialog", "TEXT": "dialog_text", "FILE": "dialog_file"}[take.dialog_source]
        layout.prop(take, field, text="", placeholder=f"The words of {path.name}")
        layout.use_property_split = True
        layout.prop(take, "language")


class ALSAC_PT_scene(Sidebar):
    bl_label, bl_options = "Scene", {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        try:
            cast = characters.living(context.scene)
        except AlsacError:
            return
        for character in cast:
            self._draw_character(layout.box().column(align=True), context, character)
        column = layout.column(align=True)
        column.operator("alsac.add_character", icon="USER")
        column.operator("alsac.add_strips", icon="SOUND")
        row = layout.row()
        row.scale_y, row.enabled = 1.4, bool(cast)
        row.operator("alsac.sync_all", icon="FILE_REFRESH")

    @staticmethod
    def _draw_character(column: Any, context: Any, character: Any) -> None:
        chosen = any(obj.select_get() for obj in characters.objects_of(character, context.scene))
        row = column.row(align=True)
        row.operator("alsac.select_character", text=character.name, depress=chosen, translate=False).uid = character.uid
        row.prop(character, "channel")
        row.operator("alsac.remove_character", text="", icon="X").uid = character.uid
        if not chosen:
            return
        names = [(line.strip.name, character.uid in line.speakers) for line in spots.lines_of(context.scene, character)]
        for name, removable in [*names, *((take.file, True) for take in character.takes if take.loose)][:30]:
            row = column.row(align=True)
            row.label(text=name, icon="SOUND", translate=False)
            if removable:
                row.operator("alsac.remove_line", text="", icon="REMOVE", emboss=False).name = name
