"""All that a sync needs to know of the scene, as plain data.

Long work reads only this, so the scene is untouched until the end, and undo or a deleted object cannot
pull anything from under it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..engine.animation.placement import Placement
from ..engine.animation.style import Style
from ..engine.batch.journal import fingerprint
from ..engine.editing import Sheet
from ..engine.errors import AlsacError
from . import characters, compat, folders, preview, rig, strips, takes
from .keying import actions, bake
from .strips import Line

STEADINESS = 15.0  # what the slider's top adds to the voice's change penalty
REPLACES = 0.5  # a new line takes the place of an old one that it overlaps by more than this share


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
            return replace(
                placement, end=placement.origin + max(1, round(duration * placement.rate))
            )  # as a strip would
        if not (self.seconds and self.retimed(duration)):
            return placement
        if not self.even:
            raise AlsacError(
                f"The strip '{self.strip}' is retimed in a way that cannot be followed, "
                "or its file has another length now. "
                "Render its sound to a file and use that, or reload the strip"
            )
        return replace(placement, rate=placement.rate * self.seconds / duration)


@dataclass
class TakePlan:
    path: Path
    sheet: Sheet | None
    spots: list[Spot] = field(default_factory=list)
    silent: bool = False  # imported cues that have no sound
    # Set if the sound must be recognised.
    recipe: str = ""
    stamp: str = ""
    packed: bytes | None = None
    dialog: str = ""
    language: str = "auto"
    changed: bool = False  # whether `sheet` is new, and so must be stored


@dataclass
class Role:
    uid: str
    name: str
    objects: list[str]
    rig: rig.Rig
    style: Style
    output: str
    voice: str
    sensitivity: float
    steadiness: float
    fps: float
    takes: list[TakePlan]
    baked: set[str]


def chosen_source(scene: Any) -> Source:
    settings = scene.alsac
    if settings.source == "STRIP" or not settings.file:
        line = strips.chosen_line(scene, settings.strip)
        return Source(line.path, line)
    return file_source(scene, folders.absolute(settings.file), settings.frame)


def file_source(scene: Any, path: Path, frame: int | None) -> Source:
    """A file that has a strip already is that strip, wherever it was moved to."""
    line = next((line for line in strips.lines(scene) if line.path == path), None)
    return Source(path, line, scene.frame_start if frame is None else frame)


def plan_role(
    scene: Any, character: Any, objects: Sequence[Any], source: Source | None = None, *, listen: bool = True
) -> Role:
    """What a character should say. `source` joins its lines. Without `listen`, only stored cues are used."""
    preview.end(scene)
    mouth = rig.build(objects, characters.mapping_of(character))
    by_name = {obj.name_full: obj for obj in objects}
    blocks = {channel.data_block(by_name[channel.object]): by_name[channel.object] for channel in mouth.channels}
    for block, obj in blocks.items():
        actions.check_editable(obj, block)
    voice = characters.voice_of(character) if listen else ""
    plans: dict[Path, TakePlan] = {}
    for path, sound, spot in spots_of(scene, character, source):
        if path not in plans:
            take = takes.find_take(character, path)
            plans[path] = TakePlan(path, takes.sheet_of(take), silent=bool(take and take.silent))
            if listen and not plans[path].silent:
                typed = take or (scene.alsac.draft_take if source and path == source.path else None)
                _plan_hearing(
                    plans[path],
                    take,
                    typed,
                    sound,
                    (voice, round(character.sensitivity, 3), round(character.steadiness, 3)),
                )
        plans[path].spots.append(spot)
    return Role(
        character.uid or characters.new_uid(),
        characters.name_of(character, objects),
        list(by_name),
        mouth,
        characters.style_of(character),
        character.output,
        voice,
        character.sensitivity,
        STEADINESS * character.steadiness,
        strips.frame_rate(scene),
        list(plans.values()),
        bake.baked(character.uid, list(blocks), character.output),
    )


def plan_scene(scene: Any) -> list[Role]:
    roles = []
    for character in characters.living(scene):
        try:
            roles.append(plan_role(scene, character, characters.objects_of(character, scene)))
        except AlsacError as error:
            raise AlsacError(f"{character.name}: {error}") from error
    if not roles:
        raise AlsacError("No character is set up in this scene. Sync one with Auto Lip Sync first")
    return roles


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


def _plan_hearing(plan: TakePlan, take: Any, typed: Any, sound: Any, hearing: tuple[str, float, float]) -> None:
    packed = bytes(sound.packed_file.data) if sound and sound.packed_file else None
    dialog, language = (takes.dialog_of(typed), typed.language) if typed else ("", "auto")
    stamp = takes.sound_stamp(plan.path, packed)
    recipe = fingerprint((stamp, hearing[1:], dialog, language), [Path(hearing[0])])
    if not (take and take.recipe == recipe):
        plan.recipe, plan.stamp, plan.packed, plan.dialog, plan.language = recipe, stamp, packed, dialog, language
