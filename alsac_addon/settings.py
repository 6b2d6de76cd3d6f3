"""What a scene keeps: its characters, with their styles, mappings and takes.

All of it is on the scene, which is local even when the character is linked. Enum numbers are what .blend
files store, so an item keeps its number for good.
"""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import PropertyGroup

from ..engine.animation.style import RANGES, Style
from ..engine.shapes import SHAPE_SETS
from . import characters, compat, strips
from .live import entry_changed, setting_changed
from .targets import TARGETS
from .targets.bones import PARTS


def items(*rows: tuple[str, str, str]) -> list[tuple[str, str, str, int]]:
    return [(*row, number) for number, row in enumerate(rows)]


def _slider(name: str, label: str, description: str, **looks: Any) -> Any:
    low, high = RANGES[name]
    return FloatProperty(
        name=label,
        description=description,
        default=getattr(Style, name),
        min=low,
        max=high,
        options=set(),
        update=setting_changed,
        **looks,
    )


def path_property(name: str, description: str, **more: Any) -> Any:
    return StringProperty(name=name, description=description, subtype="FILE_PATH", options=compat.PATH_OPTIONS, **more)


SECONDS = {"subtype": "TIME_ABSOLUTE", "unit": "TIME_ABSOLUTE", "step": 1, "precision": 3}


class ALSAC_Member(PropertyGroup):
    object: PointerProperty(type=bpy.types.Object)


def _control_names(entry: Any, context: Any, _typed: str) -> Iterable[str]:
    objects = characters.selected(context)[1]
    if entry.kind == "bone":
        return [bone.name for obj in objects if obj.pose for bone in obj.pose.bones]
    return sorted({control.name for group in TARGETS[entry.kind].groups(objects) for control in group})


def _part_names(entry: Any, context: Any, _typed: str) -> Iterable[str]:
    return PARTS if entry.kind == "bone" else [obj.name for obj in characters.selected(context)[1]]


class ALSAC_Override(PropertyGroup):
    """The mesh that we overrode for the object of this name."""

    data: PointerProperty(type=bpy.types.ID)


class ALSAC_Entry(PropertyGroup):
    shape: StringProperty()
    kind: EnumProperty(
        name="Kind",
        items=items(
            ("key", "Shape Key", "A shape key, on every mesh of the character that has it"),
            ("pose", "Pose", "An Action or a pose asset in this file"),
            ("bone", "Bone", "One channel of a bone, such as the jaw's rotation"),
            ("property", "Property", "Any number, by its path from an object: a rig property, a sprite, a fixed frame"),
            ("layer", "Layer", "A Grease Pencil layer that shows only for this shape"),
        ),
        options=set(),
    )
    name: StringProperty(
        name="Control",
        description="The control's name, or a property's path such as [\"mouth\"]",
        search=_control_names,
        update=entry_changed,
    )
    part: StringProperty(
        name="Part",
        description="A bone's channel, or the object that has the property",
        search=_part_names,
        update=entry_changed,
    )
    weight: FloatProperty(
        name="Weight",
        description=(
            "How far the control moves: 1 is all of a shape key or pose, "
            "a bone turns in degrees, a property takes this value"
        ),
        default=1,
        step=5,
        update=entry_changed,
        options=set(),
    )


class ALSAC_Take(PropertyGroup):
    sound: PointerProperty(type=bpy.types.Sound)
    file: StringProperty()
    loose: BoolProperty()  # it has no strip, and starts on `frame`
    silent: BoolProperty()  # it is a cue file without a sound
    frame: IntProperty()
    stamp: StringProperty()
    recipe: StringProperty()
    cues: StringProperty()
    revision: StringProperty()
    dialog_source: EnumProperty(
        name="Dialog",
        items=items(
            ("TYPED", "Typed", "Type the line here"),
            ("TEXT", "Text", "A text in this .blend file"),
            ("FILE", "File", "A .txt, .srt or .vtt file"),
        ),
        options=set(),
    )
    dialog: StringProperty(name="Line", description="The words that are spoken. With them, no p, b or m is missed")
    dialog_text: PointerProperty(name="Text", type=bpy.types.Text)
    dialog_file: path_property("File", "A script or subtitles. Speakers' names and directions are passed over")
    language: EnumProperty(
        name="Language",
        description="Of the dialog. Sound in any language is recognised without it",
        items=items(
            ("auto", "Automatic", "Tell it from the words"),
            ("en", "English", ""),
            ("es", "Spanish", ""),
            ("de", "German", ""),
            ("it", "Italian", ""),
            ("ja", "Japanese Kana", ""),
        ),
        options=set(),
    )


class ALSAC_Character(PropertyGroup):
    uid: StringProperty()
    members: CollectionProperty(type=ALSAC_Member)
    takes: CollectionProperty(type=ALSAC_Take)
    live: BoolProperty()  # it has keys, which follow the settings
    lines: IntProperty()  # how many were baked
    channel: IntProperty(
        name="Channel",
        description="The character also says every sound strip on this sequencer channel; 0 for none",
        min=0,
        max=128,
        options=set(),
    )
    output: EnumProperty(
        name="Output",
        items=items(
            ("ACTION", "Action", "Key the active Action, beside whatever else is in it"),
            ("NLA", "NLA Strip", "Keep the lip sync apart, as one strip on a track of its own"),
        ),
        options=set(),
        update=setting_changed,
    )

    voice: EnumProperty(
        name="Voice",
        items=items(
            ("default", "Default", "Any speaker, in any language"),
            ("classic", "Classic", "ALSAC's templates: much less accurate"),
            ("file", "Trained", "A voice that was trained on your own actor"),
        ),
        options=set(),
    )
    voice_file: path_property("Voice File", "An .alsc file")
    sensitivity: FloatProperty(
        name="Sensitivity",
        description=(
            "From 0 to 1. Higher, and the mouth moves for whispers and murmurs. "
            "Lower, and it stays shut through breaths and background talk"
        ),
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
        options=set(),
    )

    steadiness: FloatProperty(
        name="Steadiness",
        description=(
            "How sure the voice must be before the shape changes, "
            "from 0 to 1. Higher gives fewer, longer shapes: good for song"
        ),
        min=0,
        max=1,
        subtype="FACTOR",
        options=set(),
    )

    style: StringProperty(default="Natural")
    intensity: _slider(
        "intensity",
        "Intensity",
        "How wide the mouth opens, as a factor. Lips still shut fully on p, b and m",
        subtype="FACTOR",
    )
    smoothing: _slider(
        "smoothing", "Smoothing", "How long a shape takes to form. More flows softly, and none snaps", **SECONDS
    )
    min_hold: _slider(
        "min_hold",
        "Minimum Hold",
        "Briefer shapes are dropped, so more gives a calmer mouth. Closed lips are never dropped",
        **SECONDS,
    )
    lead: _slider(
        "lead", "Lead", "How far the mouth runs ahead of the sound. Raise it if the lips look late", **SECONDS
    )
    interpolation: EnumProperty(
        name="Motion",
        items=items(
            ("smooth", "Smooth", "Shapes ease into each other"),
            ("linear", "Linear", "Shapes blend at an even pace"),
            ("step", "Stepped", "One shape at a time, as in drawn animation"),
        ),
        options=set(),
        update=setting_changed,
    )
    flicker: EnumProperty(
        name="Brief Shapes",
        items=items(
            ("absorb", "Drop", "Shapes under the minimum hold give their time to their neighbours: a calm mouth"),
            ("stretch", "Stretch", "They are kept, and borrow time from their neighbours: a busy, exact mouth"),
        ),
        options=set(),
        update=setting_changed,
    )
    step: IntProperty(
        name="Frames a Step",
        description="Stepped shapes change on ones, on twos, or more slowly still",
        default=Style.step,
        min=int(RANGES["step"][0]),
        max=int(RANGES["step"][1]),
        options=set(),
        update=setting_changed,
    )
    in_betweens: BoolProperty(
        name="In-Betweens",
        description="A wide mouth closes through a half-open shape, and does not snap shut",
        default=True,
        options=set(),
        update=setting_changed,
    )

    mapped: BoolProperty()  # the entries are the mapping; otherwise it is found from the names each time
    family: StringProperty()
    shape_set: EnumProperty(items=items(*((each.name, each.title, "") for each in SHAPE_SETS.values())))
    entries: CollectionProperty(type=ALSAC_Entry)


def _strip_names(settings: Any, _context: Any, _typed: str) -> Iterable[str]:
    return [line.strip.name for line in strips.lines(settings.id_data)]


class ALSAC_Settings(PropertyGroup):
    version: IntProperty()
    homes: StringProperty()  # the folders that the .blend file has been in, a line each
    characters: CollectionProperty(type=ALSAC_Character)
    overrides: CollectionProperty(type=ALSAC_Override)
    # What the panel edits for a character or a sound that has not been synced yet.
    draft: PointerProperty(type=ALSAC_Character)
    draft_take: PointerProperty(type=ALSAC_Take)

    source: EnumProperty(
        name="Sound",
        items=items(
            ("STRIP", "Strip", "A sound strip in the Video Sequencer"), ("FILE", "File", "A sound or video file")
        ),
        options=set(),
    )
    strip: StringProperty(
        name="Strip", description="Empty is the active sound strip, or the only one", search=_strip_names
    )
    file: path_property("File", "It is added to the Video Sequencer, so that you hear it")
    frame: IntProperty(
        name="Start Frame",
        description="Where the file's strip is put. After that, move the strip",
        default=1,
        options=set(),
    )

    shape: StringProperty(default="aa")  # open in the mapping editor
    previewed: StringProperty()
    before_preview: StringProperty()
    cue: IntProperty(default=-1)  # picked in the list, for as long as the playhead stays on `cue_frame`
    cue_frame: IntProperty()


CLASSES = (ALSAC_Member, ALSAC_Override, ALSAC_Entry, ALSAC_Take, ALSAC_Character, ALSAC_Settings)
