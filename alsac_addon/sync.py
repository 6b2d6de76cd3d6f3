"""Carrying out a plan: recognise what is new, work out the keys, and only then change the scene."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import bpy

from ..engine.animation.motion import curves, keyed
from ..engine.animation.placement import Placement, Section, sections
from ..engine.animation.splice import as_rows
from ..engine.arrays import Array
from ..engine.editing import Sheet
from ..engine.errors import AlsacError
from ..engine.steps import Steps, finish, portion
from . import characters, compat, preview, strips, takes
from .hearing import Ear
from .keying import actions, overrides
from .keying.bake import bake, edited_by_hand
from .keying.sections import Wanted
from .plan import REPLACES, Role, TakePlan, plan_role
from .sound import unpacked
from .spots import Spot, lines_of

HEARING = 0.9  # of the progress bar


@dataclass
class Synced:
    recognised: int = 0  # sounds
    baked: int = 0  # sections
    told: dict[str, list[str]] = field(default_factory=dict)  # notes, by character

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for own in self.told.values() for note in own))


def syncing(scene: Any, roles: Sequence[Role], *, afresh: bool = False, gently: bool = False) -> Steps[Synced]:
    """With `afresh`, the chosen lines are baked even if nothing has changed, which undoes edits to their keys.

    With `gently`, nothing is done if that would lose a line or a key that was edited by hand.
    """
    return _syncing(scene.session_uid, roles, afresh, gently)


def _syncing(scene_uid: int, roles: Sequence[Role], afresh: bool, gently: bool) -> Steps[Synced]:
    unheard = [(role.ear, take) for role in roles for take in role.takes if role.ear and take.recipe]
    for index, (ear, take) in enumerate(unheard):
        yield from portion(_hear(ear, take), HEARING * index / len(unheard), HEARING * (index + 1) / len(unheard))
    result, keys = Synced(len(unheard)), []
    for role in roles:
        replaced = _drop_replaced(role)
        keys.append((replaced, (yield from portion(_work_out_keys(role, afresh), HEARING, 1))))
    scene = next((each for each in bpy.data.scenes if each.session_uid == scene_uid), None)
    casts = [_still_there(scene, role) for role in roles]
    for role, objects, (replaced, wanted) in zip(roles, casts, keys, strict=True):
        if gently:
            _check_nothing_is_lost(scene, role, objects, wanted)
        _store(scene, role, objects, replaced)
        overrides.ensure(scene, objects, role.rig.channels if wanted else ())
        result.baked += sum(own is not None for own in wanted.values())
        warnings = bake(role.uid, role.name, objects, role.rig.channels, wanted, role.output)
        heard = [f"{t.path.name}: {note}" for t in role.takes if t.changed and t.sheet for note in t.sheet.cues.notes]
        result.told[role.uid] = [*role.notes, *warnings, *heard]
    return result


def rebake(scene: Any, character: Any, *, gently: bool = False) -> Synced:
    """Bring the keys up to date with the stored cues, the strips and the settings, without recognising."""
    role = plan_role(scene, character, characters.objects_of(character, scene), listen=False)
    return finish(syncing(scene, [role], gently=gently))


def _check_nothing_is_lost(scene: Any, role: Role, objects: Sequence[Any], wanted: Wanted) -> None:
    if len(_placed(role)) < characters.by_uid(scene, role.uid).lines:
        raise AlsacError("A line's strip is gone, muted or has another sound. Click Bake to apply the change")
    if edited_by_hand(role.uid, objects, wanted):
        raise AlsacError("Keys were edited by hand. Click Bake to replace them and apply the change")


def clear(scene: Any, character: Any) -> None:
    """Remove a character's lip sync keys, and put back any that they displaced. Its cues are kept."""
    preview.end(scene)
    bake(character.uid, character.name, characters.objects_of(character, scene), (), {}, character.output)
    character.live = False


def _hear(ear: Ear, take: TakePlan) -> Steps[None]:
    with unpacked(take.path, take.packed) as path:
        cues = yield from ear.hearing(path, take.dialog, take.language)
    # As it will be stored, so that baking again from the .blend file gives the very same keys.
    take.sheet, take.changed = Sheet.unpacked((take.sheet.over(cues) if take.sheet else Sheet.of(cues)).packed()), True


def _placed(role: Role) -> list[tuple[TakePlan, Sheet, Spot, Placement]]:
    return [
        (take, take.sheet, spot, spot.placed(take.sheet.cues.duration))
        for take in role.takes
        if take.sheet
        for spot in take.spots
    ]


def _drop_replaced(role: Role) -> list[tuple[TakePlan, Spot]]:
    """A second run replaces the first, with another take of the line too."""
    placed, replaced = _placed(role), []
    for take, _, spot, old in placed:
        shares = [
            (min(old.end, new.end) - max(old.start, new.start)) / max(min(old.end - old.start, new.end - new.start), 1)
            for _, _, s, new in placed
            if s.chosen
        ]
        if not spot.chosen and not spot.by_channel and max(shares, default=0) > REPLACES:
            take.spots.remove(spot)
            replaced.append((take, spot))
    return replaced


def _work_out_keys(role: Role, afresh: bool) -> Steps[dict[str, list[Array] | None]]:
    mouth, placed = role.rig.mouth, _placed(role)
    redone = [placement for _, _, spot, placement in placed if spot.chosen and afresh]
    parts = list(sections([(sheet.cues, placement) for _, sheet, _, placement in placed], role.fps))
    wanted: dict[str, list[Array] | None] = {}
    for index, section in enumerate(parts):
        signature = _signature(role, section)
        if signature in role.baked and not any(
            p.start < section.first + section.frames and p.end > section.first for p in redone
        ):
            wanted[signature] = None
            continue
        values = curves(section.cues, mouth, role.style, section.frames, role.fps)
        wanted[signature] = [as_rows(keys, section.first) for keys in keyed(values, mouth, role.style)]
        yield index / len(parts)
    return wanted


def _signature(role: Role, section: Section) -> str:
    """Changes with anything that a section's keys depend on."""
    addresses = [(channel.owner, channel.path, channel.index) for channel in role.rig.channels]
    digest = hashlib.sha256(repr((section.first, section.frames, role.fps, role.style, addresses)).encode())
    for array in (section.cues.starts, section.cues.shapes, section.cues.loudness, role.rig.mouth.values):
        digest.update(array.astype("<f4").round(4).tobytes())
    return digest.hexdigest()[:16]


def _still_there(scene: Any, role: Role) -> list[Any]:
    present = {obj.name_full: obj for obj in scene.objects} if scene else {}
    try:
        for channel in role.rig.channels:
            block = channel.data_block(present[channel.object])
            block.path_resolve(channel.path)
            actions.check_editable(present[channel.object], block)
    except (AttributeError, KeyError, ValueError):
        raise AlsacError(f"'{role.name}' was changed or deleted meanwhile, so nothing was keyed") from None
    return [present[name] for name in role.objects if name in present]


def _store(scene: Any, role: Role, objects: Sequence[Any], replaced: list[tuple[TakePlan, Spot]]) -> None:
    character = characters.settle(scene, characters.by_uid(scene, role.uid) or scene.alsac.draft, objects, role.uid)
    lines = {line.strip.name: line for line in reversed(strips.lines(scene))}
    for plan, spot in replaced:
        if spot.strip in lines:
            lines[spot.strip].assign(role.uid, speaks=False)
        elif take := takes.find_take(character, plan.path):
            take.loose = False
    for plan in role.takes:
        if plan.spots and plan.sheet:
            _store_take(scene, character, plan, plan.sheet, lines)
    used = {line.path for line in lines_of(scene, character)}
    for index, take in reversed(list(enumerate(character.takes))):
        sheet = takes.sheet_of(take)
        typed = take.dialog or take.dialog_text or take.dialog_file or (sheet and sheet.edited.any())
        if not (typed or take.loose or takes.path_of(take) in used):
            character.takes.remove(index)
    character.live, character.lines = True, len(_placed(role))


def _store_take(scene: Any, character: Any, plan: TakePlan, sheet: Sheet, lines: dict[str, strips.Line]) -> None:
    chosen = [spot for spot in plan.spots if spot.chosen]
    sound = next((lines[spot.strip].strip.sound for spot in plan.spots if spot.strip in lines), None)
    take = takes.ensure_take(character, plan.path, sound, scene.alsac.draft_take if chosen else None)
    if plan.changed:
        takes.store_sheet(take, sheet)
        take.recipe, take.stamp = plan.recipe, plan.stamp
    for spot in plan.spots:
        if spot.strip in lines and not spot.retimed(sheet.cues.duration):
            lines[spot.strip].strip[strips.PLAIN_LENGTH] = lines[spot.strip].seconds
    for spot in chosen:
        if spot.strip in lines:
            lines[spot.strip].assign(character.uid)
        elif not spot.strip:
            take.silent, take.frame = plan.silent, round(spot.placement.origin)
            take.loose = plan.silent or not compat.PLAYS_SOUND
            if not take.loose:
                strip = strips.add_strip(scene, plan.path, take.frame)
                take.sound, strip[strips.SPEAKERS] = strip.sound, character.uid
                strip[strips.PLAIN_LENGTH] = compat.content_length(strip) / strips.frame_rate(scene)
