"""The sound and movie strips of a scene, as they are played."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import bpy
from bpy.types import Scene, SequenceEditor

from ...engine.animation.placement import Placement
from ...engine.errors import AlsacError
from .. import compat
from ..compat import MetaStrip, MovieStrip, SoundStrip, Strip
from ..scene import paths
from ..scene.properties import settings_of
from .recording import Recording

MARKS = "alsac_lines"  # on a strip, which has no pointer: they stay through a rename, and with both halves of a cut
PLAIN_LENGTH = "alsac_length"
Shift = tuple[float, float]  # a scale and an offset, from the frames of the scene that holds a strip to a character's


@dataclass(frozen=True)
class PlacedStrip:
    """A strip, with what the meta strips around it and the scene that holds it do to it."""

    strip: SoundStrip | MovieStrip
    host: Scene
    channel: int  # of its outermost meta strip
    placement: Placement
    heard: bool

    @property
    def name(self) -> str:
        return self.strip.name

    @property
    def recording(self) -> Recording:
        if isinstance(self.strip, MovieStrip):
            return Recording(paths.absolute(self.strip.filepath, self.host.library))
        assert self.strip.sound
        return Recording(paths.absolute(self.strip.sound.filepath, self.strip.sound.library), self.strip.sound)

    @property
    def is_active(self) -> bool:
        return bool(self.host.sequence_editor and self.strip == self.host.sequence_editor.active_strip)

    @property
    def marks(self) -> list[str]:
        return str(self.strip.get(MARKS, "")).split()

    def mark(self, *added: str, without: Iterable[str] = ()) -> None:
        marks = list(dict.fromkeys([*(mark for mark in self.marks if mark not in set(without)), *added]))
        if marks != self.marks:
            self.strip[MARKS] = " ".join(marks)

    def placed(self, duration: float) -> Placement:
        """For a sound of that length, at the strip's speed."""
        if not self._retimed(duration):
            return self.placement
        whole, trimmed = self.seconds
        if whole != trimmed or compat.retiming_keys(self.strip) != 2:
            raise AlsacError(
                f"The strip '{self.name}' is retimed in a way that cannot be followed, "
                "or its file has another length now. Render its sound to a file and use that, or reload the strip"
            )
        return replace(self.placement, rate=self.placement.rate * whole / duration)

    def note_length(self, duration: float) -> None:
        """Where Blender does not tell of retiming, remember that there is none, in case the file is replaced."""
        if compat.retiming_keys(self.strip) is None and not self._retimed(duration):
            self.strip[PLAIN_LENGTH] = self.seconds[0]

    @property
    def seconds(self) -> list[float]:
        return [frames / frame_rate(self.host) for frames in compat.content_lengths(self.strip)]

    def _retimed(self, duration: float) -> bool:
        slack = 2 / frame_rate(self.host) + 0.005 * duration
        plain = (duration, float(self.strip.get(PLAIN_LENGTH, duration)))
        matches = any(abs(seconds - length) <= slack for seconds in self.seconds for length in plain)
        return compat.retiming_keys(self.strip) != 0 and not matches


def frame_rate(scene: Scene) -> float:
    return scene.render.fps / scene.render.fps_base


def time_scale(scene: Scene) -> float:
    """Time Stretching slows or speeds the animation and not the sound: a played frame is this many keyed ones."""
    return scene.render.frame_map_old / scene.render.frame_map_new


def keyed_range(scene: Scene) -> tuple[float, float]:
    return scene.frame_start * time_scale(scene), scene.frame_end * time_scale(scene)


def on_offer(scene: Scene) -> list[PlacedStrip]:
    """The strips that a character of this scene can be given: its sounds, or with none its silent movies."""
    found = playing(scene)
    return [each for each in found if isinstance(each.strip, SoundStrip)] or found


def movies(scene: Scene) -> list[PlacedStrip]:
    return [each for each in playing(scene) if isinstance(each.strip, MovieStrip)]


def playing(scene: Scene) -> list[PlacedStrip]:
    own = held_by(scene, scene)
    if not (edit := compat.sequencer_scene()) or edit == scene:
        return own
    # The sequencer may just be showing another shot. Its sound is ours if it holds this scene, or is nobody else's.
    lines = (line for character in settings_of(scene).characters for line in character.lines)
    ours = _shot_in(edit, scene) or any(line.scene == edit for line in lines)
    return own + held_by(edit, scene) if ours or not (own or settings_of(edit).characters) else own


def held_by(host: Scene, scene: Scene) -> list[PlacedStrip]:
    """The strips of `host`, in the frames of `scene`. An edit may hold that scene as a strip."""
    if not host.sequence_editor:
        return []
    scale, shot = frame_rate(scene) / frame_rate(host), _shot_in(host, scene)
    shift = scale, scene.frame_start - compat.timing(shot).origin * scale if shot else 1 - scale
    everything = Placement(0, frame_rate(scene), -math.inf, math.inf)
    return list(_walk(host, host.sequence_editor, shift, everything, 0, heard=True))


def _shot_in(host: Scene, scene: Scene) -> Strip | None:
    strips = compat.strips(host.sequence_editor) if host.sequence_editor else ()
    return next((each for each in strips if each.type == "SCENE" and getattr(each, "scene", None) == scene), None)


def _walk(
    host: Scene, owner: SequenceEditor | MetaStrip, shift: Shift, around: Placement, channel: int, *, heard: bool
) -> Iterator[PlacedStrip]:
    for strip in compat.strips(owner):
        origin, start, end = (frame * shift[0] + shift[1] for frame in compat.timing(strip))
        origin += compat.sound_offset(strip) * around.rate
        placement = Placement(origin, around.rate, max(start, around.start), min(end, around.end))
        row = owner.channels[strip.channel] if strip.channel < len(owner.channels) else None
        sounds = heard and not strip.mute and not (row and row.mute) and placement.end > placement.start
        if isinstance(strip, MetaStrip):
            yield from _walk(host, strip, shift, placement, channel or strip.channel, heard=sounds)
        elif isinstance(strip, SoundStrip) and strip.sound:
            audible = strip.volume > 0 or _fades(host, strip)
            yield PlacedStrip(strip, host, channel or strip.channel, placement, sounds and audible)
        elif isinstance(strip, MovieStrip):
            yield PlacedStrip(strip, host, channel or strip.channel, placement, sounds)


def _fades(host: Scene, strip: SoundStrip) -> bool:
    """A strip that fades in is silent on some frames, and still heard."""
    data, path = host.animation_data, strip.path_from_id("volume")
    return bool(data and data.action and any(curve.data_path == path for curve in compat.existing_curves(data.action)))


def chosen_strips(scene: Scene, name: str = "") -> list[PlacedStrip]:
    """The strip called `name`; else the active sound strip; else the only sound, in however many pieces."""
    found = on_offer(scene)
    if name:
        if named := [each for each in playing(scene) if each.name == name]:
            return named[:1]
        raise AlsacError(f"There is no sound strip '{name}'. Choose another")
    if not found:
        raise AlsacError("No sound. Choose a sound file, or add a sound strip in the Video Sequencer")
    if active := [each for each in found if each.is_active]:
        return active[:1]
    heard = [each for each in found if each.heard] or found
    own = [each for each in heard if each.host == scene] or heard
    if not all(each.recording.is_same(own[0].recording) for each in own):
        raise AlsacError("There are several sound strips. Choose the one to sync")
    return own


def add_strip(scene: Scene, path: Path, frame: int) -> PlacedStrip | None:
    """A strip for a sound file, on a channel of its own, so that the animator hears what the mouth says.

    Silent footage gets none.
    """
    strips = compat.strips(scene.sequence_editor or scene.sequence_editor_create())
    channel = min(128, 1 + max((each.channel for each in strips), default=0))
    try:
        strip = strips.new_sound(path.name, str(path), channel, frame)
    except RuntimeError:
        return None
    assert isinstance(strip, SoundStrip) and strip.sound
    sound = strip.sound
    if not sound.samplerate:
        strips.remove(strip)
        bpy.data.sounds.remove(sound)
        return None
    sound.filepath = paths.portable(path)
    compat.show_in_sequencer(scene)
    return next(each for each in held_by(scene, scene) if each.strip == strip)
