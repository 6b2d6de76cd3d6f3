"""The sound strips of a scene, as they are heard."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..engine.animation.placement import Placement
from ..engine.errors import AlsacError
from . import compat, folders

SPEAKERS = "alsac_speakers"  # on a strip, so that it stays with both halves of a cut and through a rename
PLAIN_LENGTH = "alsac_length"


@dataclass(frozen=True)
class Line:
    """A sound strip, with what the meta strips around it do to it."""

    strip: Any
    channel: int  # of its outermost meta strip
    placement: Placement
    heard: bool

    @property
    def path(self) -> Path:
        return folders.absolute(self.strip.sound.filepath, self.strip.sound.library)

    @property
    def speakers(self) -> list[str]:
        return str(self.strip.get(SPEAKERS, "")).split()

    def assign(self, character: str, *, speaks: bool = True) -> None:
        self.strip[SPEAKERS] = " ".join(
            [*(other for other in self.speakers if other != character), *[character] * speaks]
        )

    @property
    def seconds(self) -> float:
        """How long the whole sound takes in this strip."""
        return compat.content_length(self.strip) / frame_rate(self.strip.id_data)

    @property
    def known_plain(self) -> bool:
        """Whether the strip is as long as when it last matched its sound. Replacing the file does not change that."""
        return abs(float(self.strip.get(PLAIN_LENGTH, -1)) - self.seconds) < 2 / frame_rate(self.strip.id_data)


def frame_rate(scene: Any) -> float:
    return float(scene.render.fps / scene.render.fps_base)


def lines(scene: Any) -> list[Line]:
    own = _lines_in(scene, scene)
    if (edit := compat.sequencer_scene()) in (None, scene) or not edit.sequence_editor:
        return own
    # The sequencer may just be showing another shot. Its sound is ours if it holds this scene, or is nobody else's.
    ours = _shot_in(edit, scene) or not (own or edit.alsac.characters)
    return own + _lines_in(edit, scene) if ours else own


def _lines_in(host: Any, scene: Any) -> list[Line]:
    editor = host.sequence_editor
    return list(_walk(editor, scene, _shift(host, scene), (-math.inf, math.inf), 0, True)) if editor else []


def _shot_in(host: Any, scene: Any) -> Any:
    return next((s for s in compat.strips(host.sequence_editor) if s.type == "SCENE" and s.scene == scene), None)


def _shift(host: Any, scene: Any) -> tuple[float, float]:
    """A scale and an offset from the host's frames to the scene's. An edit may hold the scene as a strip."""
    scale = frame_rate(scene) / frame_rate(host)
    shot = _shot_in(host, scene)
    return scale, scene.frame_start - compat.timing(shot).origin * scale if shot else 1 - scale


def _walk(
    owner: Any, scene: Any, shift: tuple[float, float], within: tuple[float, float], channel: int, heard: bool
) -> Iterator[Line]:
    for strip in compat.strips(owner):
        origin, start, end = (frame * shift[0] + shift[1] for frame in compat.timing(strip))
        start, end = max(start, within[0]), min(end, within[1])
        row = owner.channels[strip.channel] if strip.channel < len(owner.channels) else None
        sounds = heard and not strip.mute and not (row and row.mute) and end > start
        if strip.type == "META":
            yield from _walk(strip, scene, shift, (start, end), channel or strip.channel, sounds)
        elif strip.type == "SOUND" and strip.sound:
            placement = Placement(
                origin + compat.sound_offset(strip) * frame_rate(scene), frame_rate(scene), start, end
            )
            yield Line(strip, channel or strip.channel, placement, sounds and (strip.volume > 0 or _fades(strip)))


def _fades(strip: Any) -> bool:
    """A strip that fades in is silent on some frames, and still heard."""
    data, path = strip.id_data.animation_data, strip.path_from_id("volume")
    return bool(data and data.action and any(curve.data_path == path for curve in compat.existing_curves(data.action)))


def chosen_line(scene: Any, name: str = "") -> Line:
    """The strip called `name`; else the active sound strip; else the only one."""
    found = lines(scene)
    if name:
        if named := [line for line in found if line.strip.name == name]:
            return named[0]
        raise AlsacError(f"There is no sound strip '{name}'. Choose another")
    if not found:
        raise AlsacError("No sound. Choose a sound file, or add a sound strip in the Video Sequencer")
    active = [line for line in found if line.strip == line.strip.id_data.sequence_editor.active_strip]
    heard = [line for line in found if line.heard] or found
    own = [line for line in heard if line.strip.id_data == scene] or heard
    if not active and len({line.path for line in own}) > 1:
        raise AlsacError("There are several sound strips. Choose the one to sync")
    return (active or own)[0]


def add_strip(scene: Any, path: Path, frame: int) -> Any:
    """A strip for a sound file, on a channel of its own, so that the animator hears what the mouth says."""
    strips = compat.strips(scene.sequence_editor or scene.sequence_editor_create())
    strip = strips.new_sound(path.name, str(path), min(128, 1 + max((s.channel for s in strips), default=0)), frame)
    strip.sound.filepath = folders.portable(path)
    compat.show_in_sequencer(scene)
    return strip
