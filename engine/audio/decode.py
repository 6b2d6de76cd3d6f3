"""Sound files outside Blender: through libsndfile, and what that cannot read through PyAV, if it is installed."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..arrays import Array
from ..errors import AlsacError
from ..files import PathLike, blaming
from . import ffmpeg
from .containers import EXTENSIONS
from .mending import open_whole
from .sound import BLOCK_SAMPLES, Sound, as_channels
from .tracks import one_track, track_number

UNKNOWN_LENGTH = 1 << 62
NEEDS_EXTRA = 'M4A and video need PyAV, which is in the extra "video" (pip install "alsac[video]")'


def has_pyav() -> bool:
    return bool(find_spec("av"))


def open_sound(path: PathLike, track: str = "") -> Sound:
    """The sound in a file, whatever its extension says. Samples are read only as they are needed.

    A `track` that is a number counts the file's audio streams if it has several, and otherwise its channels.
    """
    sound = open_whole(Path(path), open_file)
    if (
        track.isdigit()
        and Path(path).suffix.lower() not in EXTENSIONS
        and has_pyav()
        and ffmpeg.stream_count(Path(path)) > 1
    ):
        return ffmpeg.open_sound(Path(path), track_number(track) - 1)
    return one_track(sound, track)


def open_file(path: Path) -> Sound:
    """As the decoders read it, which may be only in part."""

    def blocks() -> Iterator[Array]:
        with _opened(path) as file:
            file.seekable = lambda: False  # soundfile seeks after each read, which fails without a known length
            while len(block := file.read(2 * BLOCK_SAMPLES // file.channels, "float32", always_2d=True)):
                yield as_channels(block)

    try:
        with _opened(path) as file:
            frames, rate = file.frames, file.samplerate
            centre = 1 if file.format == "OGG" else 2  # Ogg orders its channels from left to right
    except AlsacError as error:
        if has_pyav():
            return ffmpeg.open_sound(path)
        raise AlsacError(f"not a sound file that can be read, or a damaged one. {NEEDS_EXTRA}", file=path) from error
    if not frames:
        raise AlsacError("the file holds no sound", file=path)
    return Sound(str(path), rate, frames / rate * (frames < UNKNOWN_LENGTH), blocks, centre)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import soundfile  # not in Blender, which decodes for itself

    # Given a descriptor, libsndfile goes by the content and not the name, and any script in the path is safe.
    with blaming(path), path.open("rb", buffering=0) as raw:
        try:
            with soundfile.SoundFile(raw.fileno(), closefd=False) as file:
                yield file
        except soundfile.LibsndfileError as error:
            raise AlsacError(f"the sound is damaged ({error.error_string.rstrip('.')})") from error
