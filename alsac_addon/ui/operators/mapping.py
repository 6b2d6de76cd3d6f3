"""The mapping editor's buttons."""

from typing import Annotated

from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Scene

from ....engine.errors import AlsacError
from ....engine.rigs.mapping import Mapping
from ....engine.shapes import MPEG4, SHAPE_SETS
from ...rig import entries, preview
from ...rig.finding import known
from ...rig.kinds import captured
from ...rig.rig import rig_of
from ...scene import characters
from ...scene.characters import Character
from ...scene.properties import remove_where, settings_of
from ...sync import live
from .base import Command, scene_in


def _editing(context: Context) -> tuple[Character, Mapping]:
    """The selected character with a mapping of its own, which starts as the one that was found."""
    character = characters.selected(context)
    mapping = found.mapping if (found := known(character)) else Mapping("Custom", MPEG4, {})
    return entries.store_own(character, mapping), mapping


def open_shape(scene: Scene, mapping: Mapping) -> str:
    shapes = mapping.shape_set.shapes
    return settings_of(scene).shape if settings_of(scene).shape in shapes else shapes[1]


class _OnShape(Command):
    shape: Annotated[
        str,
        StringProperty(name="Shape", description="Empty is the one that is open in the editor", options={"SKIP_SAVE"}),
    ]

    def chosen(self, context: Context, mapping: Mapping) -> str:
        if self.shape and self.shape not in mapping.shape_set.shapes:
            raise AlsacError(f"'{self.shape}' is not a shape of {mapping.shape_set.title}")
        settings_of(scene_in(context)).shape = self.shape or open_shape(scene_in(context), mapping)
        return settings_of(scene_in(context)).shape


class ALSAC_OT_edit_mapping(Command):
    """Choose for yourself which controls make each shape"""

    bl_idname, bl_label = "alsac.edit_mapping", "Edit Mapping"

    def act(self, context: Context) -> None:
        _editing(context)


class ALSAC_OT_detect_mapping(Command):
    """Drop the edited mapping, and find one from the rig's names or by measuring again"""

    bl_idname, bl_label = "alsac.detect_mapping", "Automatic"

    def act(self, context: Context) -> None:
        character = characters.selected(context)
        preview.end(scene_in(context))
        character.stored.mapped, character.stored.measured = False, ""
        character.stored.entries.clear()
        live.follow(character)


class ALSAC_OT_set_shapes(Command):
    """Map another set of shapes. Each starts as the nearest that is mapped now"""

    bl_idname, bl_label = "alsac.set_shapes", "Shape Set"
    shapes: Annotated[
        str, EnumProperty(name="Shapes", items=[(each.name, each.title, "") for each in SHAPE_SETS.values()])
    ]

    def act(self, context: Context) -> None:
        character, old = _editing(context)
        new, before = SHAPE_SETS[self.shapes], old.shape_set.shapes
        poses = {
            shape: old.poses.get(before[old.shape_set.choices[viseme]], {})
            for shape, viseme in zip(new.shapes, new.meanings, strict=True)
        }
        preview.end(scene_in(context))
        entries.store(character, Mapping("Custom", new, poses))


class ALSAC_OT_open_shape(_OnShape):
    """Change the controls of this shape. Where it has none, the nearest shape stands in for it"""

    bl_idname, bl_label = "alsac.open_shape", "Edit Shape"

    def act(self, context: Context) -> None:
        character, mapping = _editing(context)
        settings = settings_of(character.scene)
        was_open = settings.shape if settings.unfolded else ""
        settings.unfolded = (shape := self.chosen(context, mapping)) != was_open
        if settings_of(scene_in(context)).previewed:
            preview.show(character, rig_of(character), shape)


class ALSAC_OT_preview_shape(_OnShape):
    """Show this shape on the character. Click again to put the face back"""

    bl_idname, bl_label = "alsac.preview_shape", "Preview"

    def act(self, context: Context) -> None:
        character = characters.selected(context)
        rig = rig_of(character)
        if (shape := self.chosen(context, rig.mapping)) == settings_of(scene_in(context)).previewed:
            preview.end(scene_in(context))
        else:
            preview.show(character, rig, shape)


class ALSAC_OT_capture_shape(_OnShape):
    """Take this shape from the character as it stands: shape keys, selected bones, mapped properties, drawings"""

    bl_idname, bl_label = "alsac.capture_shape", "Capture"

    def act(self, context: Context) -> None:
        character, mapping = _editing(context)
        shape, pose = self.chosen(context, mapping), captured(character, mapping.controls)
        entries.store_pose(character, shape, pose)
        entries.notice(character)
        self.report(
            {"INFO" if pose else "WARNING"},
            f"Captured {len({control.name for control in pose})} controls"
            if pose
            else "Nothing is posed, so the shape is now empty",
        )


class ALSAC_OT_add_control(_OnShape):
    """Add a control to this shape"""

    bl_idname, bl_label = "alsac.add_control", "Add Control"

    def act(self, context: Context) -> None:
        character, mapping = _editing(context)
        shape, entry = self.chosen(context, mapping), character.stored.entries.add()
        entry.shape = shape
        if (
            mapping.controls and (like := mapping.controls[-1]).kind != "key"
        ):  # a sprite sheet is one control throughout
            entry.kind, entry.name, entry.part = like


class ALSAC_OT_remove_control(Command):
    """Take this control out of the shape"""

    bl_idname, bl_label = "alsac.remove_control", "Remove Control"
    index: Annotated[int, IntProperty(options={"HIDDEN"})]

    def act(self, context: Context) -> None:
        character, _ = _editing(context)
        if not 0 <= self.index < len(character.stored.entries):
            raise AlsacError(f"The mapping has only {len(character.stored.entries)} controls")
        character.stored.entries.remove(self.index)
        live.follow(character)


class ALSAC_OT_remove_bones(_OnShape):
    """Take the bones' pose out of this shape"""

    bl_idname, bl_label = "alsac.remove_bones", "Remove Pose"

    def act(self, context: Context) -> None:
        character, mapping = _editing(context)
        shape = self.chosen(context, mapping)
        remove_where(character.stored.entries, lambda entry: (entry.shape, entry.kind) == (shape, "bone"))
        live.follow(character)


CLASSES = (
    ALSAC_OT_edit_mapping, ALSAC_OT_detect_mapping, ALSAC_OT_set_shapes, ALSAC_OT_open_shape, ALSAC_OT_preview_shape,
    ALSAC_OT_capture_shape, ALSAC_OT_add_control, ALSAC_OT_remove_control, ALSAC_OT_remove_bones,
)  # fmt: skip
