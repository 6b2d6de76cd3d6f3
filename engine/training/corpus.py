"""A folder of sounds, each beside its labels or its dialog."""

import re
from collections.abc import Callable
from pathlib import Path

from ..audio.containers import sounds_in
from ..audio.sound import Sound
from ..dialog import script
from ..errors import AlsacError
from ..files import blaming, companions
from ..formats import reference
from ..formats.labels import Options
from ..formats.tables import rows
from ..formats.text import is_number, read_text
from ..steps import Steps
from .trainer import Recording


def reading_corpus(
    folder: Path, open_sound: Callable[[Path], Sound], options: Options
) -> Steps[tuple[list[Recording], list[str]]]:
    """The recordings, and notes on sounds that were left out."""
    with blaming(folder):
        if not folder.is_dir():
            raise AlsacError("no such folder")
        sounds = sounds_in(folder)
        labelled = companions(sounds, (*reference.EXTENSIONS, *script.EXTENSIONS))
        if not labelled:
            raise AlsacError("no sound here has labels or dialog of the same name" if sounds else "no sound files here")
    recordings = []
    for sound, path in labelled.items():
        text = read_text(path) if path.suffix.lower() in script.EXTENSIONS else None
        spoken = text is not None and not _is_table(text)
        recordings.append(
            Recording(open_sound(sound), text if text and spoken else reference.read_training_labels(path, options))
        )
        yield 0.0
    bare = [sound for sound in sounds if sound not in labelled]
    return recordings, [f"left out {len(bare)} sounds without labels, such as {bare[0].name}"] if bare else []


def _is_table(text: str) -> bool:
    """Audacity's labels and ALSAC's viseme files are `.txt` too."""
    table = [cells for _, cells in rows(text)]
    return (
        "-->" not in text
        and len(table) > 1
        and all(is_number(cells[0]) or re.match(r"\*", cells[0]) for cells in table[:5])
    )
