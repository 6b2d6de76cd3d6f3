"""New, open, save, train and update a voice."""

from pathlib import Path
from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ...engine import limits
from ...engine.errors import AlsacError
from ...engine.files import read_bytes, write_bytes
from ...engine.steps import Steps, finish
from ...engine.storage.voices import load_profile, save_profile
from ...engine.training.settings import RANGES, USUAL_LIMITS, Settings
from ...engine.training.trainer import Trained, untrained
from .. import characters, folders, learning, status, strips
from ..settings import SECONDS
from .base import Action, Work

TOPIC = "training"


class ALSAC_OT_new_voice(Action):
    """Start a voice for this character, by any method. It sounds like a bundled one until it is trained"""

    bl_idname, bl_label = "alsac.new_voice", "New Voice"
    name: StringProperty(name="Name", default="Actor")
    method: EnumProperty(
        name="Method",
        items=[
            ("adapt", "Adapt the Default", "The most accurate, from the least speech"),
            ("hmm", "Hidden Markov Models", "Learns from your recordings alone"),
            ("templates", "Templates", "ALSAC's method: matches examples of each shape"),
            ("gaussian", "Gaussian", "The smallest and quickest, for live use"),
        ],
    )
    clustering: EnumProperty(
        name="Training",
        items=[
            ("mkm", "Modified K-Means", "Averages clusters of examples"),
            ("uwa", "Without Averaging", "Keeps the most typical examples as they are"),
            ("robust", "Robust", "Averages pairs of examples that agree"),
            ("casual", "Casual", "Keeps examples as they come"),
        ],
    )
    visemes: EnumProperty(
        name="Shapes", items=[("mpeg4", "MPEG-4 (15)", ""), ("alsac", "ALSAC (23)", "With rounded consonants")]
    )
    clusters: IntProperty(
        name="Templates a Shape",
        description="More catch more ways of making a shape, and are slower",
        default=Settings.clusters,
        min=1,
        max=RANGES["clusters"][1],
    )
    order: IntProperty(
        name="LPC Order",
        description="Poles of the voice's model; more tell finer vowels apart",
        default=Settings.order,
        min=2,
        max=64,
    )
    frame_length: FloatProperty(
        name="Frame Length",
        description="Longer gives steadier shapes and misses quick ones",
        default=Settings.frame_length,
        min=0.005,
        max=0.064,
        **SECONDS,
    )
    frame_step: FloatProperty(
        name="Frame Step",
        description="How finely a change of shape is timed",
        default=Settings.frame_step,
        min=0.005,
        max=0.064,
        **SECONDS,
    )
    limits: BoolProperty(name="Limit Lengths", description="No shape lasts longer than it does in speech. Not for song")

    def invoke(self, context: Any, event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self, width=340)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split = True
        own = ("clustering", "visemes", "clusters", "order") * (self.method == "templates")
        for name in ("name", "method", *own, *("frame_length", "frame_step") * (self.method != "adapt"), "limits"):
            layout.prop(self, name)

    def act(self, context: Any) -> None:
        found = characters.selected(context)
        chosen = {name: getattr(self, name) for name in ("method", "clustering", "visemes", "clusters", "order")}
        frames = {name: round(getattr(self, name), 4) for name in ("frame_length", "frame_step")}
        profile = finish(untrained(Settings(**chosen, **frames, limits=USUAL_LIMITS * self.limits)))
        save_profile(profile, path := learning.new_voice_path(self.name))
        learning.use_voice(characters.settle(context.scene, *found), path)
        status.tell(TOPIC, [])


class ALSAC_OT_open_voice(Action, ImportHelper):  # type: ignore[misc]
    """Use a voice from an .alsc file"""

    bl_idname, bl_label = "alsac.open_voice", "Open Voice"
    filepath: StringProperty(subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.alsc", options={"HIDDEN"})

    def act(self, context: Any) -> None:
        found = characters.selected(context)
        load_profile(path := folders.absolute(self.filepath))
        learning.use_voice(characters.settle(context.scene, *found), path)


class ALSAC_OT_save_voice(Action, ExportHelper):  # type: ignore[misc]
    """Save this voice under another name, and go on with that copy"""

    bl_idname, bl_label = "alsac.save_voice", "Save Voice As"
    filename_ext = ".alsc"
    filepath: StringProperty(subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.alsc", options={"HIDDEN"})

    def act(self, context: Any) -> None:
        found = characters.selected(context)
        path = folders.outside_the_addon(folders.absolute(self.filepath))
        if path.suffix.lower() != self.filename_ext:
            raise AlsacError("a voice must be saved as .alsc", file=path)
        write_bytes(path, read_bytes(Path(characters.voice_of(found[0])), limits.PROFILE_BYTES))
        learning.use_voice(characters.settle(context.scene, *found), path)


class _Train(Work):
    def pupil(self, context: Any) -> tuple[Any, str]:
        character, objects = characters.selected(context)
        self._objects = [obj.name_full for obj in objects]
        return character, characters.name_of(character, objects)

    def conclude(self, context: Any, result: tuple[Path, Trained]) -> None:
        path, trained = result
        if objects := [obj for obj in context.scene.objects if obj.name_full in self._objects]:
            learning.use_voice(characters.settle(context.scene, *characters.find(context.scene, objects)), path)
        status.tell(
            TOPIC, [trained.summary, *(note[0].upper() + note[1:] for note in trained.notes), "Sync again to use it"]
        )
        self.report({"INFO"}, f"Saved {path.name}. {trained.summary}")


class ALSAC_OT_learn(_Train):
    """Teach the voice every line of this character whose cues you have corrected. It keeps what it knew"""

    bl_idname, bl_label = "alsac.learn", "Learn from These"

    def steps(self, context: Any) -> Steps[tuple[Path, Trained]]:
        return learning.learning_from_lines(*self.pupil(context))


class ALSAC_OT_train_voice(_Train):
    """Teach the voice a folder of sounds, each beside its labels or its dialog. It keeps what it knew"""

    bl_idname, bl_label = "alsac.train_voice", "Train from Folder"
    directory: StringProperty(name="Folder", subtype="DIR_PATH")
    browsed: BoolProperty(options={"HIDDEN", "SKIP_SAVE"})

    def invoke(self, context: Any, event: Any) -> Any:
        self.browsed = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Any) -> Any:
        return self.begin(context) if self.browsed else Action.execute(self, context)

    def steps(self, context: Any) -> Steps[tuple[Path, Trained]]:
        return learning.learning_from_folder(
            *self.pupil(context), folders.absolute(self.directory), strips.frame_rate(context.scene)
        )


CLASSES = (ALSAC_OT_new_voice, ALSAC_OT_open_voice, ALSAC_OT_save_voice, ALSAC_OT_learn, ALSAC_OT_train_voice)
