"""The only place that knows Blender's versions."""

from typing import Any, NamedTuple

import bpy

SLOTS = bpy.app.version >= (4, 4)  # one Action can animate several data-blocks, each in its own slot
HANDLES = bpy.app.version >= (5, 1)  # strips' times have new names
PLAYS_SOUND: bool = bpy.app.build_options.audaspace  # some builds of the bpy module do not
# From 4.5 a path must say that it may start at the .blend file.
PATH_OPTIONS: Any = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


class Timing(NamedTuple):
    origin: float  # the frame of the content's very beginning, however it is trimmed
    start: float
    end: float


def strips(owner: Any) -> Any:
    """The strips directly in a sequence editor or a meta strip."""
    return owner.strips if SLOTS else owner.sequences


def timing(strip: Any) -> Timing:
    if HANDLES:
        return Timing(
            strip.content_start - getattr(strip, "content_trim_start", 0), strip.left_handle, strip.right_handle
        )
    return Timing(
        strip.frame_start - getattr(strip, "animation_offset_start", 0), strip.frame_final_start, strip.frame_final_end
    )


def content_length(strip: Any) -> float:
    """The frames that a strip's whole sound takes, at the strip's speed."""
    if HANDLES:
        return float(strip.content_duration + strip.content_trim_start + strip.content_trim_end)
    return float(strip.frame_duration + strip.animation_offset_start + strip.animation_offset_end)


def keeps_one_speed(strip: Any) -> bool:
    """Whether a retimed strip is known to be evenly faster or slower. Before 4.5 Blender does not tell."""
    whole = (strip.content_duration if HANDLES else strip.frame_duration) == content_length(strip)
    return whole and len(getattr(strip, "retiming_keys", ())) == 2


def move(strip: Any, frame: float) -> None:
    setattr(strip, "content_start" if HANDLES else "frame_start", frame)


def sound_offset(strip: Any) -> float:
    """Seconds by which a sound is slipped within its strip, from 4.3."""
    return float(getattr(strip, "sound_offset", 0.0))


def sequencer_scene() -> Any:
    """From 5.0, the scene whose strips the sequencer shows and plays; else None."""
    workspaces = [bpy.context.workspace, *bpy.data.workspaces]
    return next(filter(None, (getattr(workspace, "sequencer_scene", None) for workspace in workspaces)), None)


def show_in_sequencer(scene: Any) -> None:
    """From 5.0 a workspace plays no strips until it is told whose."""
    if getattr(bpy.context.workspace, "sequencer_scene", scene) is None:
        setattr(bpy.context.workspace, "sequencer_scene", scene)  # noqa: B010


def mix_down(scene: Any, path: str, rate: int, layout: str) -> None:
    """To a float WAV. Newer versions take the rate and the channels from the operator, not from the scene."""
    operator: Any = bpy.ops.sound.mixdown
    scene.render.ffmpeg.audio_mixrate, scene.render.ffmpeg.audio_channels = rate, layout
    own = {"mixrate": rate, "channels": layout} if "mixrate" in operator.get_rna_type().properties else {}
    with bpy.context.temp_override(scene=scene, sequencer_scene=scene, view_layer=scene.view_layers[0]):
        operator(filepath=path, relative_path=False, container="WAV", codec="PCM", format="F32", **own)


def slot_of(user: Any) -> int:
    """The slot that animation data or an NLA strip plays; 0 for none, and before there were slots."""
    return int(user.action_slot.handle) if SLOTS and user.action_slot else 0


def assign(user: Any, action: Any, owner: Any, slot: int = 0) -> None:
    """Have animation data or an NLA strip play `action`, in that slot or else in a new one for `owner`."""
    if user.action != action:
        user.action = action
    if SLOTS:
        user.action_slot = _slot(action, slot or new_slot(action, owner))


def new_slot(action: Any, owner: Any) -> int:
    if SLOTS:
        return int(action.slots.new(owner.id_type, owner.name).handle)
    action.id_root = owner.id_type
    return 0


def can_share(owner: Any, other: Any) -> bool:
    """Without slots, only shape keys can share an Action: the same name moves head, teeth and tongue."""
    return SLOTS or owner.id_type == other.id_type == "KEY"


def curves(action: Any, slot: int) -> Any:
    """The F-curves of one slot, which can be added to."""
    if not SLOTS:
        return action.fcurves
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(_slot(action, slot), ensure=True).fcurves


def existing_curves(action: Any, slot: int | None = None) -> list[Any]:
    """The F-curves of one slot or of all, without changing the Action."""
    if not SLOTS:
        return list(action.fcurves)
    bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
    return [curve for bag in bags if slot in (None, bag.slot_handle) for curve in bag.fcurves]


def _slot(action: Any, handle: int) -> Any:
    return next((slot for slot in action.slots if slot.handle == handle), None)


def drawing_layers(obj: Any) -> dict[str, Any]:
    """A Grease Pencil object's layers by name; none for any other object."""
    return dict(obj.data.layers.items()) if obj.type in ("GPENCIL", "GREASEPENCIL") else {}


def frame_pickers(obj: Any) -> list[Any]:
    """A Grease Pencil object's Time Offset modifiers that show one fixed frame."""
    modifiers = obj.grease_pencil_modifiers if obj.type == "GPENCIL" else obj.modifiers
    return [each for each in modifiers if each.type in ("GP_TIME", "GREASE_PENCIL_TIME") and each.mode == "FIX"]


def selected_bones(obj: Any) -> list[Any]:
    """From 5.0 the pose bone is selected, not the armature's bone."""
    return [bone for bone in obj.pose.bones if (bone.select if hasattr(bone, "select") else bone.bone.select)]
