"""One .blend file in, synced as its jobs say, and one out."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

from ...engine.dialog import script
from ...engine.dialog.languages import spoken_languages
from ...engine.errors import AlsacError
from ...engine.files import blaming, checked_size, companions, replacing
from ...engine.steps import finish
from ...engine.storage.job_lists import Job
from ...engine.storage.presets import load_mapping, load_style
from ...engine.storage.voices import BUNDLED, load_profile
from ...engine.text import read_text
from .. import characters, folders, live, plan, rig, spots, strips, sync, takes


def open_blend(path: str) -> None:
    if not path:
        raise AlsacError("no .blend file: open one in Blender, or give each job its own")
    with blaming(path):
        checked_size(Path(path))
        try:
            bpy.ops.wm.open_mainfile(filepath=str(Path(path).absolute()), load_ui=True)
        except RuntimeError as error:
            raise AlsacError("not a .blend file that this Blender can open") from error


def save_blend(path: Path) -> None:
    with replacing(path.absolute()) as scratch:
        try:
            bpy.ops.wm.save_as_mainfile(filepath=str(scratch), copy=True, check_existing=False)
        except RuntimeError as error:
            raise AlsacError(f"Blender could not save it ({str(error).strip()})") from error


def run_shot(jobs: Sequence[Job]) -> tuple[str, ...]:
    notes = [note for job in jobs for note in _sync(job)]
    save_blend(Path(jobs[0].output))
    return tuple(dict.fromkeys(notes))


def files_used() -> list[Path]:
    """What the open .blend file's lip sync depends on, beside itself."""
    found = [folders.absolute(each.filepath, each.library) for each in (*bpy.data.sounds, *bpy.data.libraries)]
    for scene in bpy.data.scenes:
        for character in scene.alsac.characters:  # type: ignore[attr-defined]
            named = [path for take in character.takes for path in (take.file, take.dialog_file)]
            found += [folders.located(scene, path) for path in (character.voice_file, *named) if path]
    return found


def _sync(job: Job) -> list[str]:
    if job.frame is not None and not job.audio:
        raise AlsacError("a frame places a sound file; a strip stays where it is")
    if not (job.object or job.audio or job.strip):
        if job.dialog:
            raise AlsacError("dialog belongs to one sound; give the object too")
        scenes: list[Any] = [scene for scene in bpy.data.scenes if not scene.library and characters.living(scene)] or [
            bpy.context.scene
        ]
        for scene in scenes:
            for character in characters.living(scene):
                apply_settings(character, characters.objects_of(character, scene), job)
        return [note for scene in scenes for note in finish(sync.syncing(scene, plan.plan_scene(scene))).notes]
    scene, character, objects = cast(job)
    if job.audio:
        frame = scene.frame_start if job.frame is None else round(job.frame)
        source = spots.file_source(scene, character, Path(job.audio).resolve(), frame)
        if source.line and job.frame is not None and round(source.line.placement.origin) != frame:
            source = spots.Source(source.path, None, frame)  # the same sound again, at another time
    elif job.strip:
        scene.alsac.strip, line = job.strip, strips.chosen_line(scene, job.strip)
        source = spots.Source(line.path, line)
    else:
        source = spots.chosen_source(scene, character)
    notes = apply_dialog(takes.find_take(character, source.path) or scene.alsac.draft_take, source.path, job)
    return notes + finish(sync.syncing(scene, [plan.plan_role(scene, character, objects, source)], afresh=True)).notes


def cast(job: Job) -> tuple[Any, Any, list[Any]]:
    """The job's scene, its character with the job's settings, and that character's objects."""
    roots: list[Any] = []
    for name in [job.object] if job.object in bpy.data.objects else filter(None, job.object.split("|")):
        if found := bpy.data.objects.get((name, None)) or bpy.data.objects.get(name):
            roots.append(found)
        elif name in bpy.data.collections:
            roots += bpy.data.collections[name].all_objects
        else:
            raise AlsacError(f"there is no object or collection '{name}'")
    scenes = [scene for scene in (bpy.context.scene, *bpy.data.scenes) if scene and set(roots) <= set(scene.objects)]
    if not scenes:
        raise AlsacError(f"'{job.object}' is in no scene")
    character, objects = characters.find(scenes[0], roots) if roots else characters.selected(bpy.context)
    character = characters.settle(scenes[0], character, objects)
    apply_settings(character, objects, job)
    return scenes[0], character, objects


def apply_settings(character: Any, objects: Sequence[Any], job: Job) -> None:
    with live.paused():
        if job.style:
            characters.store_style(character, load_style(job.style), bpy.path.display_name(job.style))
        if job.rig:
            characters.store_mapping(character, rig.bound(load_mapping(job.rig), objects))
        if job.profile in BUNDLED:
            character.voice = job.profile
        elif job.profile:
            load_profile(job.profile)
            character.voice, character.voice_file = "file", str(Path(job.profile).resolve())


def apply_dialog(take: Any, sound: Path, job: Job) -> list[str]:
    """The words go into the .blend file, which then needs no other file for them. Returns any notes."""
    known = job.language in ("", "auto", *spoken_languages())
    path = companions([sound], script.EXTENSIONS).get(sound) if job.dialog == "auto" else Path(job.dialog)
    if not job.dialog:
        return []
    if not path or not known:
        return [script.absence(sound) if known else f"dialog in {job.language!r} is not supported, and was not used"]
    text = bpy.data.texts.new(path.name)
    text.from_string(read_text(path))
    take.dialog_source, take.dialog_text, take.language = "TEXT", text, job.language or "auto"
    return []
