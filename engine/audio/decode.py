"""Sound files outside Blender, through libsndfile."""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ..arrays import Array
from ..errors import AlsacError
from ..files import PathLike, blaming
from .containers import check_whole, has_mp3_length
from .sound import BLOCK_SAMPLES, Sound, as_channels

UNKNOWN_LENGTH = 1 << 62
MP3_PRIMING = 1105  # samples that encoder and decoder put before the sound; a length header has them dropped


def open_sound(path: PathLike) -> Sound:
    """The sound in a file, whatever its extension says. Samples are read only as they are needed."""
    path = Path(path)
    check_whole(path)

    def blocks() -> Iterator[Array]:
        with _opened(path, piped=bare_mp3) as file:
            file.seekable = lambda: False  # soundfile seeks after each read, which fails without a known length
            file.read(MP3_PRIMING * bare_mp3)
            while len(block := file.read(2 * BLOCK_SAMPLES // file.channels, "float32", always_2d=True)):
                yield as_channels(block)

    with _opened(path) as file:
        if not file.frames:
            raise AlsacError("the file holds no sound")
        bare_mp3 = file.format == "MP3" and not has_mp3_length(path)
        centre = 1 if file.format == "OGG" else 2  # Ogg orders its channels from left to right
        return Sound(
            str(path), file.samplerate, file.frames / file.samplerate * (file.frames < UNKNOWN_LENGTH), blocks, centre
        )


@contextmanager
def _opened(path: Path, *, piped: bool = False) -> Iterator[Any]:
    import soundfile  # not in Blender, which decodes for itself

    # Given a descriptor, libsndfile goes by the content and not the name, and any script in the path is safe.
    with blaming(path), path.open("rb", buffering=0) as raw, _pipe(raw) if piped else nullcontext(raw) as source:
        try:
            with soundfile.SoundFile(source.fileno(), closefd=False) as file:
                yield file
        except soundfile.LibsndfileError as error:
            cause = error.error_string.rstrip(".")
            raise AlsacError(f"not a sound file that can be read, or a damaged one ({cause})") from error


@contextmanager
def _pipe(file: BinaryIO) -> Iterator[BinaryIO]:
    """libsndfile guesses the length of an MP3 that states none, and stops there. From a pipe it reads to the end."""
    reading, writing = os.pipe()

    def pour() -> None:
        with suppress(OSError), os.fdopen(writing, "wb") as sink:
            shutil.copyfileobj(file, sink)

    thread = threading.Thread(target=pour, daemon=True)
    thread.start()
    try:
        with os.fdopen(reading, "rb", buffering=0) as source:
            yield source
    finally:
        thread.join()
