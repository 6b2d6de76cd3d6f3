"""A character's mapping as the scene stores it: one entry for each control of each shape."""

from bpy.types import ID, Action, Object

from ...engine.rigs.mapping import Control, Mapping, Pose
from ...engine.shapes import SHAPE_SETS
from ..scene.characters import Character
from ..scene.properties import ALSAC_Entry, remove_where
from . import renames, rna
from .kinds import poses, properties


def own_mapping(character: Character) -> Mapping | None:
    """The animator's own mapping, in today's names. One that was found counts too, once a control of it is renamed."""
    stored, mapped = character.stored, character.stored.mapped
    shapes = SHAPE_SETS[stored.shape_set]
    now = {
        kind: [renames.renames(character, obj, kind) for obj in character.objects] for kind in ("key", "bone", "layer")
    }
    result: dict[str, Pose] = {shape: {} for shape in shapes.shapes}
    for entry in (entry for entry in stored.entries if entry.name and entry.shape in result):
        controls = _followed(entry, now)
        mapped |= any(control.name != entry.name for control in controls)
        result[entry.shape] |= dict.fromkeys(controls, entry.weight)
    return Mapping(stored.family or "Custom", shapes, result) if mapped else None


def _followed(entry: ALSAC_Entry, now: dict[str, list[renames.Renames]]) -> list[Control]:
    """Several, if a key was renamed on the head and not on the teeth."""
    control = Control(entry.kind, entry.name, entry.part)
    if entry.kind == "pose":
        return [poses.control_of(entry.target) if isinstance(entry.target, Action) else control]
    if entry.kind == "property":
        path = rna.with_bones_renamed(entry.name, {old: new for own in now["bone"] for old, new in own.items()})
        return [Control("property", path, entry.target.name if isinstance(entry.target, Object) else entry.part)]
    names = [own[entry.name] for own in now[entry.kind] if entry.name in own]
    return [control._replace(name=name) for name in dict.fromkeys(names or [entry.name])]


def target_of(character: Character, control: Control) -> ID | None:
    if control.kind == "property":
        return channel.object if (channel := properties.channel_of(character, control)) else None
    return poses.action_of(control) if control.kind == "pose" else None


def store_pose(character: Character, shape: str, pose: Pose) -> None:
    remove_where(character.stored.entries, lambda entry: entry.shape == shape)
    for control, weight in pose.items():
        entry = character.stored.entries.add()
        entry.shape, entry.kind, entry.name, entry.part, entry.weight = shape, *control, weight
        entry.target = target_of(character, control)


def store(character: Character, mapping: Mapping) -> None:
    """Keep a mapping, and what is needed to follow its controls. Rows that are as they should be are left."""
    stored = character.stored
    stored.family, stored.shape_set = mapping.title, mapping.shape_set.name
    remove_where(stored.entries, lambda entry: entry.shape not in mapping.shape_set.shapes)
    rows: dict[str, Pose] = {shape: {} for shape in mapping.shape_set.shapes}
    for entry in (entry for entry in stored.entries if entry.name):
        rows[entry.shape][control := Control(entry.kind, entry.name, entry.part)] = entry.weight
        entry.target = entry.target or target_of(character, control)
    for shape, old in rows.items():
        new = mapping.poses.get(shape, {})
        if old.keys() != new.keys() or any(abs(old[control] - new[control]) > 1e-5 for control in new):
            store_pose(character, shape, new)
    notice(character)


def notice(character: Character) -> None:
    """Note how to know the entries' controls again after a rename."""
    renames.remember(character, {entry.name for entry in character.stored.entries})


def store_own(character: Character, mapping: Mapping) -> Character:
    """Make a mapping the animator's own. Returns the character, which is now stored."""
    character = character.settled()
    character.stored.mapped = True
    store(character, mapping)
    return character
