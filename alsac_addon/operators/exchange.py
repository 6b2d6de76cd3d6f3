"""File > Import and File > Export."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ...engine.animation.drawings import finished
from ...engine.animation.motion import whole_curves
from ...engine.conversion import in_shapes
from ...engine.editing import Sheet
from ...engine.errors import AlsacError
from ...engine.files import blaming, same_file, write_bytes
from ...engine.formats import cue_files
from ...engine.formats.labels import Options
from ...engine.formats.weights_csv import render_weights
from ...engine.shapes import MPEG4, SHAPE_SETS
from ...engine.steps import finish
from .. import characters, folders, plan, rig, spots, strips, sync, takes
from ..cursor import Cursor, cursor_of
from ..sound import open_sound
from .base import Action


class ALSAC_OT_import_cues(Action, ImportHelper):  # type: ignore[misc]
    """Key the selected character from a file of mouth shapes or phones. They start with the chosen sound"""

    bl_idname, bl_label = "alsac.import_cues", "Import Lip Sync"
    filepath: StringProperty(subtype="FILE_PATH")
    filter_glob: StringProperty(
        default=";".join(f"*{end}" for end in (*cue_files.EXTENSIONS, ".TextGrid", ".txt")), options={"HIDDEN"}
    )
    fps: FloatProperty(
        name="Frame Rate", description="Of a DAT file, which does not say; 0 is the scene's", min=0, max=1000
    )

    def act(self, context: Any) -> None:
        scene, path = context.scene, folders.absolute(self.filepath)
        character, objects = characters.selected(context)
        cues = cue_files.read_labels(path, Options(fps=self.fps or strips.frame_rate(scene)))
        silent = not (strips.lines(scene) or (scene.alsac.source == "FILE" and scene.alsac.file))
        source = spots.Source(path, None, scene.frame_start) if silent else spots.chosen_source(scene, character)
        if not (silent or source.line):
            open_sound(source.path)  # it is about to get a strip
        role = plan.plan_role(scene, character, objects, source, listen=False)
        take = next(take for take in role.takes if take.path == source.path)
        take.sheet = Sheet.unpacked(Sheet.of(in_shapes(cues, MPEG4), edited=True).packed())
        take.changed, take.silent = True, silent
        for note in finish(sync.syncing(scene, [role], afresh=True)).notes:
            self.report({"WARNING"}, note)


class ALSAC_OT_export_cues(Action, ExportHelper):  # type: ignore[misc]
    """Save the cues of the selected character's line at the playhead, in the sound's own time"""

    bl_idname, bl_label, bl_options = "alsac.export_cues", "Export Lip Sync", set()
    format: EnumProperty(
        name="Format",
        items=[
            *((name, f"{form.title} (.{form.extension})", "") for name, form in cue_files.FORMATS.items()),
            ("csv", "Control weights (.csv)", "Each of the rig's controls on each frame, for game engines"),
        ],
        default="json",
    )
    shapes: EnumProperty(
        name="Shapes",
        items=[("auto", "Usual for the Format", ""), *((each.name, each.title, "") for each in SHAPE_SETS.values())],
    )
    finished: BoolProperty(
        name="Apply Style", description="Hold and lead the shapes as the style does, on the scene's frames"
    )

    @property
    def filename_ext(self) -> str:
        return ".csv" if self.format == "csv" else f".{cue_files.FORMATS[self.format].extension}"

    def invoke(self, context: Any, event: Any) -> Any:
        try:
            self.filepath = str(takes.path_of(cursor_of(context).take).with_suffix(self.filename_ext))
        except AlsacError as error:
            return self.fail(error)
        return ExportHelper.invoke(self, context, event)

    def act(self, context: Any) -> None:
        cursor, path = cursor_of(context), folders.absolute(self.filepath)
        if not cursor.take.silent and same_file(path, takes.path_of(cursor.take)):
            raise AlsacError("this is the sound itself; choose another name", file=path)
        name = self.format if self.properties.is_property_set("format") else path.suffix[1:].lower() or self.format
        with blaming(path):
            text = _weights(cursor) if name == "csv" else self._cues(cursor, cue_files.format_for(path, name))
        write_bytes(path, text.encode())
        self.report({"INFO"}, f"Saved {path}")

    def _cues(self, cursor: Cursor, form: cue_files.Format) -> str:
        cues, fps = cursor.sheet.cues.merged(), strips.frame_rate(cursor.scene)
        shapes = cue_files.shapes_for(form, MPEG4, SHAPE_SETS.get(self.shapes))
        if self.finished:
            cues = finished(cues, shapes, characters.style_of(cursor.character), form.frames(fps))
        return cue_files.render_cues(cues, form, Options(fps, sound=str(takes.path_of(cursor.take))), shapes)


def _weights(cursor: Cursor) -> str:
    character, cues, fps = cursor.character, cursor.sheet.cues, strips.frame_rate(cursor.scene)
    mapping = rig.build(characters.objects_of(character, cursor.scene), characters.mapping_of(character)).mapping
    values = whole_curves(cues.merged(), mapping.mouth(), characters.style_of(character), fps)
    return render_weights([f"{c.name} {c.part}".strip() for c in mapping.controls], values, fps)


def import_item(menu: Any, _context: Any) -> None:
    menu.layout.operator(ALSAC_OT_import_cues.bl_idname, text="Lip Sync Cues (.tsv, .json, .dat, .pgo, ...)")


def export_item(menu: Any, _context: Any) -> None:
    menu.layout.operator(ALSAC_OT_export_cues.bl_idname, text="Lip Sync Cues (.tsv, .json, .dat, .csv, ...)")


CLASSES = (ALSAC_OT_import_cues, ALSAC_OT_export_cues)
