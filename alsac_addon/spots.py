"""Which sounds a character says, and where in the scene."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..engine.animation.placement import Placement
from ..engine.errors import AlsacError
from . import compat, folders, strips, takes
from .strips import Line


@dataclass(frozen=True)
class Source:
    """The sound in the panel: a strip, or a file that has none yet."""

    path: Path
    line: Line | None = None
    frame: int = 1


@dataclass(frozen=True)
class Spot:
    """Where a sound is heard."""

    strip: str  # its name; empty for a sound without a strip, which is heard whole
    placement: Placement
    chosen: bool = False  # by this click, and not the character's before
    by_channel: bool = False
    seconds: float | None = None  # that the whole sound takes in the strip, unless it is known not to be retimed
    even: bool = False  # whether any retiming is one speed throughout

    def retimed(self, duration: float) -> bool:
        return self.seconds is not None and abs(self.seconds - duration) > 2 / self.placement.rate + 0.005 * duration

    def placed(self, duration: float) -> Placement:
        placement = self.placement
        if not self.strip:
            frames = max(1, round(duration * placement.rate))  # as a strip would have
            return replace(placement, end=placement.origin + frames)
        if not (self.seconds and self.retimed(duration)):
            return placement
        if not self.even:
            raise AlsacError(
                f"The strip '{self.strip}' is retimed in a way that cannot be followed, "
                "or its file has another length now. "
                "Render its sound to a file and use that, or reload the strip"
            )
        return replace(placement, rate=placement.rate * self.seconds / duration)


def chosen_source(scene: Any, character: Any) -> Source:
    settings = scene.alsac
    if settings.source == "STRIP" or not settings.file:
        line = strips.chosen_line(scene, settings.strip)
        return Source(line.path, line)
    return file_source(scene, character, folders.located(scene, settings.file), settings.frame)


def file_source(scene: Any, character: Any, path: Path, frame: int) -> Source:
    """A file that has a strip already is that strip, wherever it was moved to, unless it is someone else's."""
    for line in strips.lines(scene):
        own = not line.speakers or (character and character.uid in line.speakers)
        if line.path == path and (own or round(line.placement.origin) == frame):
            return Source(path, line, frame)
    return Source(path, None, frame)


def lines_of(scene: Any, character: Any) -> list[Line]:
    return [line for line in strips.lines(scene) if character.uid in line.speakers or line.channel == character.channel]


def spots_of(scene: Any, character: Any, source: Source | None = None) -> list[tuple[Path, Any, Spot]]:
    fps, lines = strips.frame_rate(scene), lines_of(scene, character)
    chosen: list[Line] = []
    if source and source.line:
        if not source.line.heard:
            raise AlsacError(f"The strip '{source.line.strip.name}' is muted. Unmute it, or choose another")
        # With no strip singled out, the pieces of one cut sound are all meant.
        alone = scene.alsac.strip or source.line.strip == source.line.strip.id_data.sequence_editor.active_strip
        pieces = [line for line in strips.lines(scene) if line.path == source.path and not line.speakers and not alone]
        chosen = [source.line, *pieces]
    named = {line.strip: line for line in (*lines, *chosen) if line.heard}
    found = []
    for strip, line in named.items():
        seconds, is_chosen = None if line.known_plain else line.seconds, any(strip == other.strip for other in chosen)
        spot = Spot(
            strip.name,
            line.placement,
            is_chosen,
            line.channel == character.channel,
            seconds,
            compat.keeps_one_speed(strip),
        )
        found.append((line.path, strip.sound, spot))
    loose = {takes.path_of(take): take.frame for take in character.takes if take.loose}
    if source and not source.line:
        loose[source.path] = source.frame
    for path, frame in loose.items():
        found.append(
            (path, None, Spot("", Placement(frame, fps, frame, frame), chosen=bool(source and path == source.path)))
        )
    return found
