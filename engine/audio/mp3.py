"""The frames of an MP3. Decoders trust its length header, or guess without one, and stop there; so we count."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from mmap import mmap

from ..errors import AlsacError
from .containers import CUT_OFF, Piece, after_tags

_KILOBITS = (
    (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),  # MPEG-2 and 2.5
    (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),  # MPEG-1
)
_SYNC = re.compile(b"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]|ID3[\2-\4]\0")
_LENGTH_HEADER = re.compile(b"(?:Xing|Info)\0\0\0[\1\3\5\7\x09\x0b\x0d\x0f](....)", re.DOTALL)
MISCOUNT = 2  # frames by which encoders differ on the length
DELAY, PADDING = 576, 529  # samples that an encoder puts before the sound, and that a decoder lags by


@dataclass
class _Stream:
    header: bytes  # of its first frame
    stated: int | None  # frames, by its length header
    count: int = 0
    spans: list[range] = field(default_factory=list)

    def add(self, start: int, end: int) -> None:
        self.count += 1
        self.spans.append(range(self.spans.pop().start if self.spans and self.spans[-1].stop == start else start, end))

    def piece(self) -> Piece:
        if self.stated is None:
            return Piece(_length_frame(self.header, self.count, sum(map(len, self.spans))), self.spans)
        if self.count < self.stated - MISCOUNT:
            raise AlsacError(CUT_OFF)
        return Piece(b"", self.spans)


def pieces(data: mmap) -> list[Piece]:
    """Each MP3 that was joined into the file, with a length header and without tags. None, if it is no MP3."""
    streams: list[_Stream] = []
    for start, end in _frames(data):
        header, stated = data[start : start + 4], _LENGTH_HEADER.search(data[start : start + 50])
        last = streams[-1] if streams else None
        if stated or not last or _kind(header) != _kind(last.header) or (last.stated or last.count) < last.count:
            streams.append(_Stream(header, (int.from_bytes(stated[1], "big") or None) if stated else None))
        streams[-1].add(start, end)
    return [each.piece() for each in streams if each.stated or each.count > MISCOUNT]


def _frames(data: mmap) -> Iterator[tuple[int, int]]:
    """Where each whole frame starts and ends. After anything else, only one that another follows is believed."""
    start = after_tags(data, 0)
    if not (_size(data[start : start + 4]) or (start and _SYNC.search(data, start, start + 4096))):
        return
    sure = False
    while found := _SYNC.search(data, start):
        if (start := after_tags(data, found.start())) > found.start():
            continue
        end = start + _size(data[start : start + 4])
        if start < end <= len(data) and (sure or _size(data[end : end + 4])):
            yield start, end
            start, sure = end, bool(_size(data[end : end + 4]))
        else:
            start, sure = start + 1, False


@cache
def _sizes() -> dict[bytes, int]:
    """The bytes in a frame of layer III, by the first three of them."""
    sizes = {}
    for second, third in ((second, third) for second in b"\xe2\xe3\xf2\xf3\xfa\xfb" for third in range(256)):
        version = second >> 3 & 3
        rate = (44_100, 48_000, 32_000, 0)[third >> 2 & 3] // (4, 0, 2, 1)[version]
        if rate and (bits := 1000 * _KILOBITS[version == 3][third >> 4]):
            sizes[bytes([255, second, third])] = (144 if version == 3 else 72) * bits // rate + (third >> 1 & 1)
    return sizes


def _size(header: bytes) -> int:
    return _sizes().get(header[:3], 0)


def _kind(header: bytes) -> tuple[bool, bool, int]:
    """Whether it is MPEG-1, whether it is mono, and its rate's code."""
    return header[1] & 0x18 == 0x18, header[3] >> 6 == 3, header[1] & 0x18 | header[2] >> 2 & 3


def _length_frame(like: bytes, count: int, size: int) -> bytes:
    """A silent first frame that states the length, as LAME writes it."""
    header, (first_version, mono, _) = bytes([255, like[1] | 1, 0x90 | like[2] & 0x0C, like[3]]), _kind(like)
    side = bytes(((17, 9), (32, 17))[first_version][mono])
    xing = struct.pack(">4sIII", b"Xing", 3, count, (size + _size(header)) & 0xFFFFFFFF)
    lame = b"LAME3.100" + bytes(12) + (DELAY << 12 | PADDING).to_bytes(3, "big")
    return (header + side + xing + lame).ljust(_size(header), b"\0")
