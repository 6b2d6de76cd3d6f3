"""A folder of sounds, each beside its labels or its dialog."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from ..audio.folders import sounds_in
from ..audio.sound import Sound
from ..cues import Cues
from ..dialog import script
from ..errors import AlsacError
from ..files import blaming, companions
from ..formats import reference
from ..formats.labels import Options
from ..steps import Steps
from ..text import read_text
from .recordings import Recording


def reading_corpus(
    folder: Path, open_sound: Callable[[Path], Sound], options: Options
) -> Steps[tuple[list[Recording], list[str]]]:
    """The recordings, and notes on sounds that were left out."""
    with blaming(folder):
        if not folder.is_dir():
            raise AlsacError("no such folder")
        notes: list[str] = []
        sounds = sounds_in(folder, notes)
        labelled = companions(sounds, (*reference.EXTENSIONS, *script.EXTENSIONS))
        if not labelled:
            raise AlsacError("no sound here has labels or dialog of the same name" if sounds else "no sound files here")
    doubts: dict[str, Path] = {}  # each is told once
    recordings, scripts = [], companions(labelled, script.EXTENSIONS)
    for sound, path in labelled.items():
        recordings.append(Recording(open_sound(sound), labels := _labels_or_dialog(path, scripts.get(sound), options)))
        for note in labels.notes if isinstance(labels, Cues) else ():
            doubts.setdefault(note, path)
        yield 0.0
    bare = [sound for sound in sounds if sound not in labelled]
    notes += [f"left out {len(bare)} sounds without labels, such as {sound.name}" for sound in bare[:1]]
    return recordings, [*notes, *(f"{path.name}: {note}" for note, path in doubts.items())]


def labels_beside(sounds: Iterable[Path], options: Options) -> dict[Path, Cues | str]:
    labelled = companions(sounds, (*reference.EXTENSIONS, *script.EXTENSIONS))
    scripts = companions(labelled, script.EXTENSIONS)
    return {sound: _labels_or_dialog(path, scripts.get(sound), options) for sound, path in labelled.items()}


def _labels_or_dialog(path: Path, dialog: Path | None, options: Options) -> Cues | str:
    """An extension does not tell: Audacity's labels are `.txt`, and some aligners keep the words in a `.lab`."""
    try:
        return reference.read_training_labels(path, options)
    except AlsacError:
        text = read_text(path)
        timed = "-->" not in text and re.search(r"(?m)^\s*\d[\d.,]*[ \t]+\d|^\d[\d.,]*\t", text)
        if path.suffix.lower() in (".lab", *script.EXTENSIONS) and not timed:
            return text
        if dialog and path.suffix.lower() in (".json", ".xml") and "mouthcue" not in text.lower():  # only metadata
            return script.read_dialog(dialog)
        raise
