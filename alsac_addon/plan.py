"""All that a sync needs to know of the scene, as plain data.

Long work reads only this, so the scene is untouched until the end, and undo or a deleted object cannot
pull anything from under it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..engine.animation.style import Style
from ..engine.batch.journal import fingerprint
from ..engine.editing import Sheet
from ..engine.errors import AlsacError
from . import characters, preview, rig, strips, takes
from .hearing import Ear, ear_of
from .keying import actions, bake
from .spots import Source, Spot, spots_of

REPLACES = 0.5  # a new line takes the place of an old one that it overlaps by more than this share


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
    ear: Ear | None  # None if only stored cues are used
    fps: float
    takes: list[TakePlan]
    baked: set[str]
    notes: list[str]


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
    ear, notes = ear_of(character) if listen else None, [*mouth.notes, *_shared_keys(scene, objects, blocks)]
    plans: dict[Path, TakePlan] = {}
    for path, sound, spot in spots_of(scene, character, source):
        if path not in plans:
            take, chosen = takes.find_take(character, path), bool(source and path == source.path)
            plan = plans[path] = TakePlan(path, takes.sheet_of(take), silent=bool(take and take.silent))
            if ear and plan.sheet and not (chosen or plan.silent or path.exists() or (sound and sound.packed_file)):
                notes.append(f"{path.name} is missing, so its stored cues were used")
            elif ear and not plan.silent:
                _plan_hearing(plan, take, take or (scene.alsac.draft_take if chosen else None), sound, ear)
            elif not (plan.sheet or chosen):
                notes.append(f"{path.name} has no cues yet. Click Sync All")
        plans[path].spots.append(spot)
    return Role(
        uid=character.uid or characters.new_uid(),
        name=characters.name_of(character, objects),
        objects=list(by_name),
        rig=mouth,
        style=characters.style_of(character),
        output=character.output,
        ear=ear,
        fps=strips.frame_rate(scene),
        takes=list(plans.values()),
        baked=bake.baked(list(blocks), character.output),
        notes=notes,
    )


def _shared_keys(scene: Any, objects: Sequence[Any], blocks: dict[Any, Any]) -> list[str]:
    """A linked duplicate has the same shape keys, and so the same mouth."""
    meshes = {obj.data for block, obj in blocks.items() if block.id_type == "KEY" and not block.library}
    twins = [obj for obj in scene.objects if obj.data in meshes and obj not in objects]
    if not twins:
        return []
    cause = f"'{twins[0].name}' shares its mesh with this character. Use Object > Relations > Make Single User"
    if any(other.live and twins[0] in characters.objects_of(other, scene) for other in scene.alsac.characters):
        raise AlsacError(cause)
    return [f"{cause}, or it speaks too"]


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


def _plan_hearing(plan: TakePlan, take: Any, typed: Any, sound: Any, ear: Ear) -> None:
    packed = bytes(sound.packed_file.data) if sound and sound.packed_file else None
    dialog, language = (takes.dialog_of(typed), typed.language) if typed else ("", "auto")
    stamp = takes.sound_stamp(plan.path, packed)
    recipe = fingerprint((stamp, ear.sensitivity, ear.steadiness, dialog, language), [ear.voice])
    if not (take and take.recipe == recipe):
        plan.recipe, plan.stamp, plan.packed, plan.dialog, plan.language = recipe, stamp, packed, dialog, language
