"""Training a character's voice. The file is written only when all has gone well."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy

from ..engine.cues import Cues
from ..engine.errors import AlsacError
from ..engine.files import blaming
from ..engine.formats.labels import Options
from ..engine.steps import Steps
from ..engine.storage.voices import load_profile, save_profile
from ..engine.training.corpus import reading_corpus
from ..engine.training.recordings import Recording
from ..engine.training.settings import Settings
from ..engine.training.trainer import Trained, training, updated_settings
from . import characters, folders, takes
from .sound import open_sound, unpacked


@dataclass(frozen=True)
class Lesson:
    path: Path
    packed: bytes | None
    cues: Cues


def new_voice_path(name: str) -> Path:
    """A name that no file has yet: beside the .blend file, or in the user's folder until there is one."""
    folder = Path(bpy.data.filepath).resolve().parent if bpy.data.filepath else folders.user_folder("voices")
    stem = folders.file_stem(name) or "Voice"
    paths = (folder / (f"{stem}.{number:03}.alsc" if number else f"{stem}.alsc") for number in range(100_000))
    return next(path for path in paths if not path.exists())


def use_voice(character: Any, path: Path) -> None:
    character.voice, character.voice_file = "file", folders.portable(path)


def corrected_lines(character: Any) -> list[Any]:
    return [
        take for take in character.takes if not take.silent and (sheet := takes.sheet_of(take)) and sheet.edited.any()
    ]


def learning_from_lines(character: Any, name: str) -> Steps[tuple[Path, Trained]]:
    lessons = [
        Lesson(
            takes.path_of(take),
            bytes(take.sound.packed_file.data) if take.sound and take.sound.packed_file else None,
            sheet.cues,
        )
        for take in corrected_lines(character)
        if (sheet := takes.sheet_of(take))
    ]
    if not lessons:
        raise AlsacError("Correct the cues of a few lines first; those are what the voice learns from")
    return _from_lessons(lessons, *_destination(character, name))


def learning_from_folder(character: Any, name: str, folder: Path, fps: float) -> Steps[tuple[Path, Trained]]:
    return _from_folder(folder, fps, *_destination(character, name))


def _destination(character: Any, name: str) -> tuple[Path, str | None]:
    """Where the voice goes, and the one that it updates."""
    if character.voice == "file":
        return folders.outside_the_addon(Path(characters.voice_of(character))), characters.voice_of(character)
    return new_voice_path(name), None if character.voice == "default" else character.voice


def _from_lessons(lessons: Sequence[Lesson], path: Path, base: str | None) -> Steps[tuple[Path, Trained]]:
    with ExitStack() as files:
        recordings = []
        for lesson in lessons:
            recordings.append(
                Recording(open_sound(files.enter_context(unpacked(lesson.path, lesson.packed))), lesson.cues.merged())
            )
            yield 0.0
        return (yield from _train(recordings, [], path, base))


def _from_folder(folder: Path, fps: float, path: Path, base: str | None) -> Steps[tuple[Path, Trained]]:
    recordings, notes = yield from reading_corpus(folder, open_sound, Options(fps=fps))
    with blaming(folder):
        return (yield from _train(recordings, notes, path, base))


def _train(
    recordings: Sequence[Recording], notes: list[str], path: Path, base: str | None
) -> Steps[tuple[Path, Trained]]:
    old = load_profile(base) if base else None
    with blaming(path):
        settings = updated_settings(old, {}) if old else Settings()
    trained = yield from training(recordings, settings, old)
    save_profile(trained.profile, path)
    return path, replace(trained, notes=(*notes, *trained.notes))
