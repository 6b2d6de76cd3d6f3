"""What sound files say of their own length. Decoders play a cut-off file without a word, so we ask first."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import Literal, NamedTuple

from ..errors import AlsacError
from ..files import blaming, checked_size
from . import ogg

EXTENSIONS = (".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc", ".rf64", ".w64", ".caf")
# What Blender reads too, and the command line through PyAV.
VIDEOS = (
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".wmv", ".flv", ".ogv"),
    *(".mpg", ".mpeg", ".vob", ".mts", ".m2ts", ".mxf", ".dv", ".3gp"),
)
OTHER_EXTENSIONS = (".m4a", ".m4b", ".aac", ".ac3", ".eac3", ".mp2", ".wma", ".mka", ".amr", *VIDEOS)
CUT_OFF = "the file is cut off; copy or export it again"
TAIL = 1 << 17  # holds the last Ogg page or FLAC frame
# Programs that write to a pipe cannot know the length, and put a number near one of these.
PLACEHOLDERS = (0x7F000000, 0x7FFFFFFF, 0xFFFFFFFF)
MOST_CHUNKS = 100_000


class Piece(NamedTuple):
    """A file that can be made of another: a new head, and stretches of the other's bytes."""

    head: bytes
    spans: list[range]


@contextmanager
def mapped(path: Path) -> Iterator[mmap]:
    """The bytes of a file that exists and is not empty, read only as they are looked at."""
    with blaming(path):
        checked_size(path)
        with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as data:
            yield data


def chunks(data: mmap, start: int = 0) -> Iterator[tuple[bytes, int, int]]:
    """The name of each chunk of a RIFF or AIFF file, the place of its data, and its size."""
    order: Literal["little", "big"] = "big" if data[:4] == b"FORM" else "little"
    place = start + 20
    for _ in range(MOST_CHUNKS):
        name, size = data[place - 8 : place - 4], int.from_bytes(data[place - 4 : place], order)
        if place > len(data) or name == data[:4]:
            return
        yield name, place, size
        place += 8 + size + size % 2


def after_tags(data: mmap, start: int) -> int:
    """The first place from `start` on that is in no ID3 tag."""
    while len(tag := data[start : start + 10]) == 10 and tag[:3] == b"ID3":
        start += 10 + sum((byte & 127) << 7 * place for place, byte in enumerate(tag[9:5:-1]))
    return start


def check_whole(path: Path) -> None:
    """Refuse a file that is missing, empty, shorter than its header says, or an Ogg with a hole."""
    with mapped(path) as data:
        start = after_tags(data, 0)
        head, tail = data[start : start + 4096], data[-TAIL:]
        if head[:4] in (b"RIFF", b"RF64", b"FORM") and head[8:12] in (b"WAVE", b"AIFF", b"AIFC"):
            whole = _chunks_whole(data)
        elif head[:4] == b"OggS":
            if (whole := ogg.is_finished(tail)) and not ogg.is_intact(data):
                raise AlsacError("a part of the sound is damaged or missing; copy or export it again")
        elif head[:4] == b"fLaC":
            whole = _flac_whole(head, tail)
        else:
            whole = _stated_size(data, head) <= len(data)
        if not whole:
            raise AlsacError(CUT_OFF)


def _chunks_whole(data: mmap) -> bool:
    wide = None
    for name, place, length in chunks(data):
        if name == b"ds64":
            wide = int.from_bytes(data[place + 8 : place + 16], "little")
        if name in (b"data", b"SSND"):
            return (wide is None and _is_placeholder(length)) or place + (wide or length) <= len(data) + 1
    return False


def _is_placeholder(length: int) -> bool:
    return any(abs(length - mark) <= 1 << 16 for mark in PLACEHOLDERS)


def _stated_size(data: mmap, head: bytes) -> int:
    """Of the containers that say, or 0."""
    if head[:4] == b"caff":
        return _caf_size(data)
    if head[4:8] in (b"ftyp", b"moov", b"mdat", b"wide"):
        return _mp4_size(data)
    if head[:4] == b"\x1aE\xdf\xa3" and 0 < (segment := head.find(b"\x18S\x80g") + 4) < len(head) - 8:  # Matroska
        width = 9 - head[segment].bit_length()
        size = int.from_bytes(head[segment : segment + width], "big") & (unknown := (1 << 7 * width) - 1)
        return 0 if size == unknown else segment + width + size
    if head[:8] == b"riff.\x91\xcf\x11":  # Wave64
        return size if (size := int.from_bytes(head[16:24], "little")) < 1 << 62 else 0
    size = int.from_bytes(head[4:8], "little")
    return size if head[:4] == b"RIFF" and head[8:12] == b"AVI " and not _is_placeholder(size) else 0


def _caf_size(data: mmap) -> int:
    """To the end of the samples, whose size is -1 while it is not known."""
    place = 8
    while place + 12 <= len(data):
        name, size = data[place : place + 4], int.from_bytes(data[place + 4 : place + 12], "big", signed=True)
        place += 12 + max(size, 0)
        if name == b"data":
            return place
    return place + 12


def _mp4_size(data: mmap) -> int:
    """To the end of the last box that holds media or their index. A size of 0 is the rest of the file."""
    place = end = 0
    while place + 8 <= len(data) and (size := int.from_bytes(data[place : place + 4], "big")):
        name = data[place + 4 : place + 8]
        place += max(8, int.from_bytes(data[place + 8 : place + 16], "big") if size == 1 else size)
        end = place if name in (b"mdat", b"moov", b"moof") else end
    return end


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
