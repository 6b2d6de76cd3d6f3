"""The mapping editor's buttons."""

from typing import Any

from bpy.props import EnumProperty, IntProperty, StringProperty

from ...engine.errors import AlsacError
from ...engine.rigs.mapping import Mapping, Pose
from ...engine.shapes import MPEG4, SHAPE_SETS
from .. import characters, live, preview, rig
from ..targets import TARGETS
from .base import Action


def _editing(context: Any) -> tuple[Any, list[Any], Mapping]:
    """The selected character with a mapping of its own, which starts as the one that was detected."""
    character, objects = characters.selected(context)
    character = characters.settle(context.scene, character, objects)
    if not (mapping := characters.mapping_of(character)):
        mapping = rig.detected(objects) or Mapping("Custom", MPEG4, {})
        characters.store_mapping(character, mapping)
    return character, objects, mapping


def open_shape(scene: Any, mapping: Mapping) -> str:
    shapes = mapping.shape_set.shapes
    return str(scene.alsac.shape) if scene.alsac.shape in shapes else shapes[1]


class _OnShape(Action):
    shape: StringProperty(
        name="Shape", description="Empty is the one that is open in the editor", options={"SKIP_SAVE"}
    )

    def chosen(self, context: Any, mapping: Mapping) -> str:
        if self.shape and self.shape not in mapping.shape_set.shapes:
            raise AlsacError(f"'{self.shape}' is not a shape of {mapping.shape_set.title}")
        context.scene.alsac.shape = self.shape or open_shape(context.scene, mapping)
        return str(context.scene.alsac.shape)


class ALSAC_OT_edit_mapping(Action):
    """Choose for yourself which controls make each shape"""

    bl_idname, bl_label = "alsac.edit_mapping", "Edit Mapping"

    def act(self, context: Any) -> None:
        _editing(context)


class ALSAC_OT_detect_mapping(Action):
    """Drop the edited mapping, and find one from the rig's names again"""

    bl_idname, bl_label = "alsac.detect_mapping", "Automatic"

    def act(self, context: Any) -> None:
        character, _ = characters.selected(context)
        preview.end(context.scene)
        character.mapped = False
        character.entries.clear()
        live.follow(character)


class ALSAC_OT_set_shapes(Action):
    """Map another set of shapes. Each starts as the nearest that is mapped now"""

    bl_idname, bl_label = "alsac.set_shapes", "Shape Set"
    shapes: EnumProperty(name="Shapes", items=[(each.name, each.title, "") for each in SHAPE_SETS.values()])

    def act(self, context: Any) -> None:
        character, _, old = _editing(context)
        new, names = SHAPE_SETS[self.shapes], old.shape_set.shapes
        poses = {
            shape: old.poses.get(names[old.shape_set.choices[viseme]], {})
            for shape, viseme in zip(new.shapes, new.meanings, strict=True)
        }
        preview.end(context.scene)
        characters.store_mapping(character, Mapping("Custom", new, poses))


class ALSAC_OT_open_shape(_OnShape):
    """Edit this shape. One that is not mapped is greyed, and the nearest stands in for it"""

    bl_idname, bl_label = "alsac.open_shape", "Edit Shape"

    def act(self, context: Any) -> None:
        _, objects, mapping = _editing(context)
        shape = self.chosen(context, mapping)
        if context.scene.alsac.previewed:
            preview.show(context.scene, objects, rig.build(objects, mapping), shape)


class ALSAC_OT_preview_shape(_OnShape):
    """Show this shape on the character. Click again to put the face back"""

    bl_idname, bl_label = "alsac.preview_shape", "Preview"

    def act(self, context: Any) -> None:
        character, objects = characters.selected(context)
        mouth = rig.build(objects, characters.mapping_of(character))
        if (shape := self.chosen(context, mouth.mapping)) == context.scene.alsac.previewed:
            preview.end(context.scene)
        else:
            preview.show(context.scene, objects, mouth, shape)


class ALSAC_OT_capture_shape(_OnShape):
    """Take this shape from the character as it stands: shape keys, selected bones, mapped properties, drawings"""

    bl_idname, bl_label = "alsac.capture_shape", "Capture"

    def act(self, context: Any) -> None:
        character, objects, mapping = _editing(context)
        pose: Pose = {}
        for kind, target in TARGETS.items():
            pose |= target.capture(objects, [control for control in mapping.controls if control.kind == kind])
        characters.store_pose(character, self.chosen(context, mapping), pose)
        self.report(
            {"INFO" if pose else "WARNING"},
            f"Captured {len(pose)} controls" if pose else "Nothing is posed, so the shape is now empty",
        )


class ALSAC_OT_add_control(_OnShape):
    """Add a control to this shape"""

    bl_idname, bl_label = "alsac.add_control", "Add Control"

    def act(self, context: Any) -> None:
        character, _, mapping = _editing(context)
        shape, entry = self.chosen(context, mapping), character.entries.add()
        entry.shape = shape
        if (
            mapping.controls and (like := mapping.controls[-1]).kind != "key"
        ):  # a sprite sheet is one control throughout
            entry.kind, entry.name, entry.part = like


class ALSAC_OT_remove_control(Action):
    """Take this control out of the shape"""

    bl_idname, bl_label = "alsac.remove_control", "Remove Control"
    index: IntProperty(options={"HIDDEN"})

    def act(self, context: Any) -> None:
        _editing(context)[0].entries.remove(self.index)


CLASSES = (
    ALSAC_OT_edit_mapping, ALSAC_OT_detect_mapping, ALSAC_OT_set_shapes, ALSAC_OT_open_shape, ALSAC_OT_preview_shape,
    ALSAC_OT_capture_shape, ALSAC_OT_add_control, ALSAC_OT_remove_control,
)  # fmt: skip
