"""A folder of talking faces: videos, or sounds beside the lips that were tracked in theirs."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..audio.containers import VIDEOS
from ..audio.folders import sounds_in
from ..audio.sound import Sound
from ..errors import AlsacError
from ..files import blaming, companions
from ..footage import own_range
from ..footage.performance import on_rows, performance_of
from ..footage.pictures import Footage
from ..footage.tracker import tracking
from ..formats.labels import Options
from ..lips import from_cues, track
from ..recognition.recognizer import recognizing
from ..steps import Steps, portion
from ..storage.voices import load_profile
from ..text import numbered_lines, parse_number, read_text
from .corpus import labels_beside
from .recordings import Recording

COLUMNS = ("time", "opening", "width", "jaw")  # seconds, then mm


def reading_faces(
    folder: Path, open_sound: Callable[[Path], Sound], open_footage: Callable[[Path], Footage], options: Options
) -> Steps[tuple[list[Recording], list[str]]]:
    """The recordings, and notes on those that were left out. Without labels or dialog, a sound labels itself."""
    with blaming(folder):
        faces = companions(sounds_in(folder), (".lips", *VIDEOS))
        if not faces:
            raise AlsacError("no videos here, and no sounds with .lips files")
    recordings, notes, labels = [], [], labels_beside(faces, options)
    for number, (path, face) in enumerate(faces.items()):
        sound, done = open_sound(path), (number / len(faces), (number + 1) / len(faces))
        if face.suffix.lower() == ".lips":
            lips: Array | None = read_lips(face, sound.duration)
        else:
            lips = yield from portion(_tracked(sound, open_footage(face)), *done)
        if lips is None:
            notes.append(f"left out {face.name}: no face in it speaks")
        else:
            recordings.append(Recording(sound, labels.get(path), lips))
        yield done[1]
    return recordings, notes


def read_lips(path: Path, duration: float) -> Array:
    """A table whose heading names the `COLUMNS`."""
    with blaming(path):
        lines = numbered_lines(read_text(path).replace('"', "").lower())
        heading = next((line for _, line in lines if all(name in line for name in COLUMNS)), "")
        cells = re.compile(next((rf"\s*{mark}\s*" for mark in "\t;," if mark in heading), r"\s+")).split
        try:
            places = [cells(heading).index(name) for name in COLUMNS]
            rows = np.array([[parse_number(cells(line)[place], number) for place in places] for number, line in lines])
        except (ValueError, IndexError):
            raise AlsacError(f"it needs the columns {', '.join(COLUMNS)}, named in a heading and all filled") from None
        if len(rows) < 2 or not (np.diff(rows[:, 0]) > 0).all():
            raise AlsacError("it needs two rows or more, in order of time")
    return own_range.normalised(on_rows(rows[:, 0], rows[:, 1:], track.times(duration)))


def _tracked(sound: Sound, footage: Footage) -> Steps[Array | None]:
    heard = yield from portion(recognizing(sound, load_profile()), 0, 0.1)
    faces = yield from portion(tracking(footage, 0, heard.duration), 0.1, 1)
    seen = performance_of(faces, track.times(heard.duration), from_cues.best(heard))
    return seen.lips if seen else None
