"""Ogg's pages. Decoders skip a damaged one without a word, and all that follows it then comes early."""

import struct
import zlib
from collections.abc import Iterator
from mmap import mmap
from typing import NamedTuple

BEGINS, ENDS = 2, 4  # flags of a stream's first page and of its last
_HEAD = struct.Struct("<5xBqII4sB")
_MIRROR = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Page(NamedTuple):
    start: int
    end: int
    flags: int
    position: int  # in the sound; 0 on the pages of a stream's headers
    stream: int
    number: int
    checksum: bytes


def pages(data: mmap) -> Iterator[Page]:
    """As far as each follows the last."""
    start = 0
    while data[start : start + 4] == b"OggS" and (table := start + _HEAD.size) <= len(data):
        *fields, count = _HEAD.unpack_from(data, start)
        yield (page := Page(start, table + count + sum(data[table : table + count]), *fields))
        start = page.end


def starts(data: mmap) -> Iterator[int]:
    """Streams that play together begin on consecutive pages, and one that follows them begins later."""
    began = False
    for page in pages(data):
        if page.flags & BEGINS and not began:
            yield page.start
        began = bool(page.flags & BEGINS)


def is_finished(tail: bytes) -> bool:
    page = tail[tail.rfind(b"OggS\0") :]
    return len(page) >= 27 and bool(page[5] & ENDS) and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])


def is_intact(data: mmap) -> bool:
    """A recording of a broadcast lacks the pages between its headers and its start, which is no harm."""
    latest: dict[int, Page] = {}
    end = 0
    for page in pages(data):
        before = latest.get(page.stream)
        skips = before and before.position and page.number != before.number + 1
        if skips or _checksum(data[page.start : page.end]) != page.checksum:
            return False
        latest[page.stream], end = page, page.end
    return data.find(b"OggS\0", end) < 0


def _checksum(page: bytes) -> bytes:
    """Ogg's is zlib's with the bits in the other order, and without its inversions."""
    mirrored = zlib.crc32((page[:22] + bytes(4) + page[26:]).translate(_MIRROR), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return mirrored.to_bytes(4, "big").translate(_MIRROR)
