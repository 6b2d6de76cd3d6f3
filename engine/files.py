"""Reading and writing files so that a failure names the file and loses nothing."""

import hashlib
import os
import stat
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from .errors import AlsacError

PRESETS = Path(__file__).parents[1] / "presets"

PathLike = str | os.PathLike[str]
# A file of up to 64 MB is hashed whole. Of an hour of WAV, 20 ms in every fifth of a second are.
SAMPLES, SAMPLE_BYTES = 1 << 14, 1 << 12


@contextmanager
def blaming(name: PathLike) -> Iterator[None]:
    """Put `name` in front of any complaint from the block, unless it already names a file."""
    try:
        yield
    except OSError as error:
        raise AlsacError((error.strerror or str(error)).lower(), file=name) from error
    except MemoryError as error:
        raise AlsacError("there is not enough memory for it", file=name) from error
    except AlsacError as error:
        if error.file is not None:
            raise
        raise AlsacError(str(error), file=name) from error


def checked_size(path: Path) -> int:
    """The size of a file that exists, is an ordinary file and has something in it."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise AlsacError("this is a folder, not a file" if path.is_dir() else "this is not an ordinary file")
    if not status.st_size:
        raise AlsacError("the file is empty")
    return status.st_size


def read_bytes(path: Path, limit: int) -> bytes:
    with blaming(path):
        if checked_size(path) > limit:
            raise AlsacError(f"the file is larger than the limit of {limit >> 20} MB")
        return path.read_bytes()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path`, or of the file that it links to, only if the block succeeds."""
    with blaming(path):
        if path.exists() and not path.is_file():
            raise AlsacError("this is a folder or a device, not a file")
        path = Path(os.path.realpath(path)) if path.is_symlink() else path
        scratch = path.with_name(f".{os.getpid()}.{os.urandom(4).hex()}.part")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            with suppress(OSError):
                scratch.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def exists(path: Path) -> bool:
    """Unlike `Path.exists`, this takes a name that is too long as one that does not."""
    return os.access(path, os.F_OK)


def same_file(first: Path, second: Path) -> bool:
    return exists(first) and exists(second) and first.samefile(second)


def stamp(path: Path) -> str:
    """Changes when the file does, without reading it."""
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}"


def digest(path: Path) -> str:
    """The same for the same content, wherever the file lies and whenever it was copied there."""
    with blaming(path):
        checked_size(path)
        return _digest(path, stamp(path))


@lru_cache(maxsize=4096)
def _digest(path: Path, _stamp: str) -> str:
    with path.open("rb") as file:
        return digest_of(file)


def digest_of(file: BinaryIO) -> str:
    """Its size, and a hash. Of a very long file, such as a video, evenly spread samples are hashed."""
    size, total = file.seek(0, os.SEEK_END), hashlib.sha256()
    for start in range(0, size, max(size // SAMPLES, SAMPLE_BYTES)):
        file.seek(start)
        total.update(file.read(SAMPLE_BYTES))
    return f"{size}:{total.hexdigest()[:24]}"


def companions(paths: Iterable[Path], extensions: tuple[str, ...]) -> dict[Path, Path]:
    """For each path that has one, the file of the same stem whose extension comes first in `extensions`."""
    listings: dict[Path, dict[tuple[str, str], Path]] = defaultdict(dict)
    found = {}
    for path in paths:
        if path.parent not in listings and path.parent.is_dir():
            listings[path.parent] = {(other.stem, other.suffix.lower()): other for other in path.parent.iterdir()}
        others = (listings[path.parent].get((path.stem, extension)) for extension in extensions)
        if other := next(filter(None, others), None):
            found[path] = other
    return found
