"""Which mapping a character gets when the animator has made none: by names where they say enough, else by measuring."""

from dataclasses import dataclass

from bpy.types import Object

from ...engine.errors import AlsacError
from ...engine.rigs.mapping import Mapping
from ...engine.steps import Steps
from ..scene.characters import Character
from . import entries, names
from .drivers import revive
from .following import through_drivers
from .kinds.shape_keys import key_blocks, keys_of
from .measure import Measured, measuring
from .measure.mouth import Marks

FEW = 3  # names that give fewer different shapes only flap the jaw


@dataclass(frozen=True)
class Found:
    mapping: Mapping
    own: bool = False  # it is the animator's, and is never found again
    measured: str = ""  # the outline of the rig that it was measured on
    notes: tuple[str, ...] = ()

    def store(self, character: Character) -> None:
        stored = character.stored
        stored.mapped, stored.measured, stored.remarks = self.own, self.measured, "\n".join(self.notes)
        entries.store(character, self.mapping)


def known(character: Character) -> Found | None:
    """What can be told without touching the scene. A measurement is remembered, and serves until the next."""
    if own := entries.own_mapping(character):
        return Found(own, own=True)
    named, stored = names.detected(character), character.stored
    if stored.measured and not _suffices(character, named):
        return Found(
            entries.stored_mapping(character), measured=stored.measured, notes=tuple(stored.remarks.splitlines())
        )
    return Found(named) if named else None


def wants_measuring(character: Character) -> bool:
    found = known(character)
    if found and (found.own or found.measured):
        return not found.own and found.measured != _outline(character)
    return not _suffices(character, found.mapping if found else None) and has_controls(character)


def has_controls(character: Character) -> bool:
    return any(obj.pose or key_blocks(obj) for obj in character.objects)


def finding(character: Character) -> Steps[Found]:
    """Try the controls. If that gives no more than their names do, those are used after all."""
    named = names.detected(character)
    driven = _driven(character, named)
    following = through_drivers(character, named, driven) if named and driven and _shapes(named) >= FEW else None
    return _best(named, following, measured(character), _outline(character), _advice(character))


def measured(character: Character, marks: Marks = ()) -> Steps[Found]:
    revive(character.objects)
    return _measured(measuring(character.scene, character.objects, marks), _outline(character))


def _measured(steps: Steps[Measured], outline: str) -> Steps[Found]:
    result = yield from steps
    return Found(result.mapping, measured=outline, notes=result.notes)


def _best(
    named: Mapping | None, following: Steps[Mapping] | None, measure: Steps[Found], outline: str, advice: str
) -> Steps[Found]:
    if following and _shapes(mapping := (yield from following)) >= FEW:
        return Found(mapping, measured=outline)
    try:
        found = yield from measure
    except AlsacError as error:
        if not named:
            raise AlsacError(f"{error}. {advice}") from error
        return Found(named, measured=outline)
    return (
        found
        if not named or len({each.name for each in found.mapping.controls}) > 1
        else Found(named, measured=outline)
    )


def _advice(character: Character) -> str:
    for obj in character.objects:
        if any(each.type == "ARMATURE" and not each.show_viewport for each in obj.modifiers):
            return f"The Armature modifier of '{obj.name}' is turned off in the viewport; turn it on"
    return "Or map its controls under Rig, or click Make Shapes"


def _suffices(character: Character, named: Mapping | None) -> bool:
    return bool(named and _shapes(named) >= FEW and not _driven(character, named))


def _shapes(mapping: Mapping) -> int:
    return len({frozenset(pose.items()) for pose in mapping.poses.values() if pose})


def _driven(character: Character, named: Mapping | None) -> list[str]:
    driven = names.driven_keys(character)
    return [each.name for each in (named.controls if named else ()) if each.kind == "key" and each.name in driven]


def _outline(character: Character) -> str:
    """Changes with the rig's controls, drivers, locks and size, and not when anything is renamed."""
    counts = []
    for obj in character.objects:
        keys = keys_of(obj)
        drivers = len(keys.animation_data.drivers) if keys and keys.animation_data else 0
        counts.append((len(key_blocks(obj)), drivers, *_skeleton(obj)))
    return str(sorted(filter(any, counts)))


def _skeleton(obj: Object) -> tuple[int, int, float]:
    """Bones, locked channels, and the bones' length: Apply Scale changes the unit that they slide in."""
    bones = obj.pose.bones[:] if obj.pose else []
    locks = sum(sum((*bone.lock_location, *bone.lock_rotation, *bone.lock_scale)) for bone in bones)
    return len(bones), locks, float(f"{sum(bone.bone.length for bone in bones):.2g}")
