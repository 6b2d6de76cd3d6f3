"""Who is a character: the objects that were selected, with their children, and what the scene keeps for them."""

import uuid
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

from ..engine.animation.style import Style
from ..engine.errors import AlsacError
from ..engine.rigs.mapping import Control, Mapping, Pose
from ..engine.shapes import SHAPE_SETS
from ..engine.storage.voices import profile_path
from . import folders

VERSION = 1  # of the settings in a .blend file
NO_CHARACTER = "No character. Select its head, or the rig that the head is parented to"


def _with_children(roots: Iterable[Any], others: set[Any]) -> list[Any]:
    """Not into `others`: a character that rides on another is still its own."""
    found = dict.fromkeys(roots)
    for children in [root.children_recursive for root in found]:
        apart = {obj for other in others.intersection(children) for obj in (other, *other.children_recursive)}
        found |= dict.fromkeys(obj for obj in children if obj not in apart)
    return list(found)


def _members(characters: Iterable[Any]) -> list[Any]:
    return [member.object for character in characters for member in character.members if member.object]


def objects_of(character: Any, scene: Any) -> list[Any]:
    """Those that are still in the scene: a deleted object lingers while we point to it."""
    present, others = set(scene.objects), _members(each for each in scene.alsac.characters if each != character)
    return [obj for obj in _with_children(_members([character]), set(others)) if obj in present]


def living(scene: Any) -> list[Any]:
    check_version(scene)
    return [character for character in scene.alsac.characters if objects_of(character, scene)]


def check_version(scene: Any) -> None:
    if scene.alsac.version > VERSION:
        raise AlsacError("This scene's lip sync was set up by a newer ALSAC. Update the add-on")
    if scene.library:
        raise AlsacError("This scene is linked from another file. Open that file to sync it")


def find(scene: Any, roots: Sequence[Any]) -> tuple[Any, list[Any]]:
    """The character that `roots` are or belong to, and all its objects. One not synced yet is the scene's draft."""
    known = {each: set(objects_of(each, scene)) for each in living(scene)}
    matches = [each for each, own in known.items() if not own.isdisjoint(roots)]
    matches = matches or [each for each, own in known.items() if not own.isdisjoint(_with_children(roots, set()))]
    if len(matches) > 1:
        raise AlsacError(f"{len(matches)} characters are selected. Select one, or use Sync All")
    if not roots:
        raise AlsacError(NO_CHARACTER)
    chosen = _with_children(roots, set(_members(each for each in known if each not in matches)))
    if not matches:
        return scene.alsac.draft, chosen
    return matches[0], list(dict.fromkeys([*objects_of(matches[0], scene), *chosen]))


def selected(context: Any) -> tuple[Any, list[Any]]:
    """With nothing selected, the character that the active object belongs to, or with none the only one."""
    scene, active = context.scene, context.view_layer.objects.active
    roots = sorted(context.view_layer.objects.selected, key=lambda obj: obj != active)
    if not roots:
        casts = [own for each in living(scene) if active in (None, *(own := objects_of(each, scene)))]
        roots = casts[0] if len(casts) == 1 else []
    return find(scene, roots)


def name_of(character: Any, objects: Sequence[Any]) -> str:
    """A new character is named after its topmost object, or among several the one with most to it."""
    roots = [obj for obj in objects if obj.parent not in objects]
    return (
        character.name or max(roots, key=lambda obj: (len(obj.children), len(getattr(obj.data, "vertices", ())))).name
    )


def new_uid() -> str:
    return uuid.uuid4().hex[:12]


def settle(scene: Any, character: Any, objects: Sequence[Any], uid: str = "") -> Any:
    """The stored character for these objects. The draft becomes one, with the settings that it was given."""
    settings = scene.alsac
    settings.version = VERSION
    folders.remember_home(scene)
    if not character.uid:
        for index, each in reversed(list(enumerate(settings.characters))):
            if not any(obj.users_collection for obj in _members([each])):  # deleted, and kept only by us
                settings.characters.remove(index)
        draft, character = character, settings.characters.add()
        for prop in draft.bl_rna.properties:  # before it has a uid, so that nothing is baked on the way
            if not prop.is_readonly and prop.type != "COLLECTION":
                setattr(character, prop.identifier, getattr(draft, prop.identifier))
        character.uid, character.name = uid or new_uid(), name_of(character, objects)
    members = {member.object for member in character.members}
    for obj in objects:
        if obj.parent not in objects and obj not in members:
            character.members.add().object = obj
    return character


def by_uid(scene: Any, uid: str) -> Any:
    return next((character for character in scene.alsac.characters if character.uid == uid), None)


def style_of(character: Any) -> Style:
    return Style(**{field.name: getattr(character, field.name) for field in fields(Style)})


def store_style(character: Any, style: Style, name: str) -> None:
    character.style = name
    for field in fields(Style):
        setattr(character, field.name, getattr(style, field.name))


def voice_of(character: Any) -> str:
    if character.voice != "file":
        return str(profile_path(character.voice))
    if not character.voice_file:
        raise AlsacError("No voice file is chosen. Open one under Voice, or use the default")
    return str(folders.located(character.id_data, character.voice_file))


def mapping_of(character: Any) -> Mapping | None:
    """The animator's own mapping; None if it is found from the names each time."""
    if not character.mapped:
        return None
    poses: dict[str, Pose] = {}
    for entry in character.entries:
        if entry.name:
            poses.setdefault(entry.shape, {})[Control(entry.kind, entry.name, entry.part)] = entry.weight
    shapes = SHAPE_SETS[character.shape_set]
    return Mapping(character.family or "Custom", shapes, {shape: poses.get(shape, {}) for shape in shapes.shapes})


def store_pose(character: Any, shape: str, pose: Pose) -> None:
    for index in reversed([index for index, entry in enumerate(character.entries) if entry.shape == shape]):
        character.entries.remove(index)
    for control, weight in pose.items():
        entry = character.entries.add()
        entry.shape, entry.kind, entry.name, entry.part, entry.weight = shape, *control, weight


def store_mapping(character: Any, mapping: Mapping) -> None:
    character.entries.clear()
    character.mapped, character.family, character.shape_set = True, mapping.title, mapping.shape_set.name
    for shape, pose in mapping.poses.items():
        store_pose(character, shape, pose)
