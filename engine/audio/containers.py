"""What sound files say of their own length. Decoders play a cut-off file without a word, so we ask first."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import AlsacError
from ..files import blaming, checked_size

EXTENSIONS = (".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc", ".rf64", ".w64", ".caf")
TAIL = 1 << 17  # holds the last Ogg page or FLAC frame
# Programs that write to a pipe cannot know the length, and put a number near one of these.
PLACEHOLDERS = (0x7F000000, 0x7FFFFFFF, 0xFFFFFFFF)


def chunks(file: BinaryIO, order: str = "<") -> Iterator[tuple[bytes, int]]:
    """The name and size of each chunk of a RIFF or AIFF file, with the file placed at its data."""
    position = 12
    for _ in range(1000):
        file.seek(position)
        if len(header := file.read(8)) < 8:
            return
        name, size = struct.unpack(f"{order}4sI", header)
        yield name, size
        position += 8 + size + size % 2


def check_whole(path: Path) -> None:
    """Refuse a file that is missing, empty or shorter than its header says."""
    with blaming(path):
        size = checked_size(path)
        with path.open("rb") as file:
            head = _head(file)
            file.seek(max(0, size - TAIL))
            tail = file.read()
            if head[:4] in (b"RIFF", b"RF64", b"FORM") and head[8:12] in (b"WAVE", b"AIFF", b"AIFC"):
                whole = _chunks_whole(file, size, ">" if head[:4] == b"FORM" else "<")
            elif head[:4] == b"OggS":
                whole = _ogg_whole(tail)
            elif head[:4] == b"fLaC":
                whole = _flac_whole(head, tail)
            else:
                whole = _mp3_length(head) <= size
        if not whole:
            raise AlsacError("the file is cut off; copy or export it again")


def _chunks_whole(file: BinaryIO, size: int, order: str) -> bool:
    wide = None
    for name, length in chunks(file, order):
        if name == b"ds64":
            wide = int.from_bytes(file.read(16)[8:], "little")
        if name in (b"data", b"SSND"):
            if wide is None and any(abs(length - mark) <= 1 << 16 for mark in PLACEHOLDERS):
                return True
            return file.tell() + (length if wide is None else wide) <= size + 1
    return False


def _ogg_whole(tail: bytes) -> bool:
    page = tail[tail.rfind(b"OggS\0") :]
    return len(page) >= 27 and bool(page[5] & 4) and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])


def _flac_whole(head: bytes, tail: bytes) -> bool:
    """Whether the header of the last frame is there."""
    if len(head) < 42:
        return False
    block, total = int.from_bytes(head[10:12], "big"), int.from_bytes(head[21:26], "big") & (1 << 36) - 1
    if not total or not block or head[8:10] != head[10:12]:  # no length, or frames that cannot be counted
        return True
    last = min((total - 1) // block, 0x10FFFF)
    number = chr(last).encode("utf-8", "surrogatepass")  # FLAC codes frame numbers as UTF-8 does
    return last == 0x10FFFF or bool(re.search(b"\xff\xf8.." + re.escape(number), tail, re.DOTALL))


def _head(file: BinaryIO) -> bytes:
    """The first bytes after any ID3 tag."""
    head = file.read(4096)
    if head[:3] == b"ID3" and len(head) >= 10:
        file.seek(10 + sum((byte & 127) << 7 * place for place, byte in enumerate(head[9:5:-1])))
        return file.read(4096)
    return head


def _mp3_length(head: bytes) -> int:
    """Its bytes, or 0: only an MP3 with a Xing header knows."""
    found = re.search(b"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)", head[:64], re.DOTALL)
    return int.from_bytes(found[1], "big") if found and head[:1] == b"\xff" else 0


def has_mp3_length(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_mp3_length(_head(file)))


def sounds_in(folder: Path) -> list[Path]:
    """The sound files in a folder and those under it. Hidden files, such as macOS's '._' twins, are passed over."""
    paths = (path for path in folder.rglob("*") if path.suffix.lower() in EXTENSIONS and not path.is_dir())
    return sorted(path for path in paths if not any(part.startswith(".") for part in path.relative_to(folder).parts))
