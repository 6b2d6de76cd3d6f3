"""Sound files outside Blender, through libsndfile."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..arrays import Array
from ..errors import AlsacError
from ..files import PathLike, blaming
from .containers import check_whole
from .sound import BLOCK_SAMPLES, Sound, as_channels


def open_sound(path: PathLike) -> Sound:
    """The sound in a file, whatever its extension says. Samples are read only as they are needed."""
    path = Path(path)
    check_whole(path)

    def blocks() -> Iterator[Array]:
        with _opened(path) as file:
            while len(block := file.read(2 * BLOCK_SAMPLES // file.channels, "float32", always_2d=True)):
                yield as_channels(block)

    with _opened(path) as file:
        if not file.frames:
            raise AlsacError("the file holds no sound")
        centre = 1 if file.format == "OGG" else 2  # Ogg orders its channels from left to right
        return Sound(str(path), file.samplerate, file.frames / file.samplerate, blocks, centre)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import soundfile  # not in Blender, which decodes for itself

    # Given a descriptor, libsndfile goes by the content and not the name, and any script in the path is safe.
    with blaming(path), path.open("rb", buffering=0) as raw:
        try:
            with soundfile.SoundFile(raw.fileno(), closefd=False) as file:
                yield file
        except soundfile.LibsndfileError as error:
            raise AlsacError(f"not a sound file, or a damaged one ({error.error_string.rstrip('.')})") from error
