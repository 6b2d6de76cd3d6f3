"""The Speaker objects of a scene, as they are played."""

from dataclasses import dataclass

from bpy.types import Object, Scene, Speaker

from ...engine.errors import AlsacError
from ..scene import paths
from .recording import Recording


@dataclass(frozen=True)
class PlacedSpeaker:
    object: Object
    recording: Recording
    frame: int
    pitch: float
    heard: bool


def placed(scene: Scene, obj: Object | None) -> PlacedSpeaker | None:
    """A Speaker starts with its first sound clip in the NLA. None if it has no sound, or is not in the scene."""
    if not (obj and isinstance(data := obj.data, Speaker) and data.sound and obj in set(scene.objects)):
        return None
    tracks = obj.animation_data.nla_tracks if obj.animation_data else ()
    starts = (strip.frame_start for track in tracks for strip in track.strips if strip.type == "SOUND")
    recording = Recording(paths.absolute(data.sound.filepath, data.sound.library), data.sound)
    return PlacedSpeaker(obj, recording, round(min(starts, default=scene.frame_start)), data.pitch, not data.muted)


def chosen_speaker(scene: Scene, obj: Object | None) -> PlacedSpeaker:
    """`obj`, or else the only Speaker."""
    found = [obj] if obj else [each for each in scene.objects if each.type == "SPEAKER"]
    if len(found) != 1:
        raise AlsacError("There are several Speaker objects. Choose one" if found else "There is no Speaker object")
    if not (speaker := placed(scene, found[0])):
        raise AlsacError(f"The Speaker '{found[0].name}' plays no sound in this scene. Give it one, or choose another")
    if not speaker.heard:
        raise AlsacError(f"The Speaker '{found[0].name}' is muted. Unmute it, or choose another")
    return speaker
