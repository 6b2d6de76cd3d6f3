"""Files that a decoder would read only in part: several joined end to end, or one whose length was never written."""

import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise, takewhile
from mmap import mmap
from pathlib import Path
from typing import Literal

import numpy as np

from ..arrays import Array
from ..errors import AlsacError
from ..files import blaming
from . import mp3, ogg
from .containers import Piece, after_tags, check_whole, chunks, mapped
from .downmix import Downmixer
from .resample import Resampler
from .sound import Sound

Opener = Callable[[Path], Sound]
STRIDE = 1 << 20  # bytes copied at once
LOOSE_END = 512  # bytes after the last chunk that may be padding or a tag


def open_whole(path: Path, open_file: Opener) -> Sound:
    """All of the sound in a file. What `open_file` could not read as it is, it gets in mended copies."""
    if not (pieces := _pieces(path)):
        check_whole(path)
        return open_file(path)
    sounds = []
    for piece in pieces:
        with _opened(path, piece, open_file) as sound:
            sounds.append(sound)
    rate = max(sound.rate for sound in sounds)

    def blocks() -> Iterator[Array]:
        for piece in pieces:
            with _opened(path, piece, open_file) as sound:
                yield from _as_mono(sound, rate) if pieces[1:] else sound.blocks()

    return replace(sounds[0], name=str(path), rate=rate, duration=sum(each.duration for each in sounds), blocks=blocks)


def _as_mono(sound: Sound, rate: int) -> Iterator[Array]:
    """Parts may differ in their channels and their rate."""
    mixer, resampler = Downmixer(sound.centre), Resampler(sound.rate, rate)
    for block in sound.blocks():
        yield resampler.feed(mixer.feed(block))[:, None]
    yield resampler.feed(np.zeros(0, np.float32), last=True)[:, None]


@contextmanager
def _opened(path: Path, piece: Piece, open_file: Opener) -> Iterator[Sound]:
    with blaming(path), tempfile.TemporaryDirectory(prefix="alsac") as folder:
        copy = Path(folder) / f"piece{path.suffix}"
        with path.open("rb") as source, copy.open("wb") as sink:
            sink.write(piece.head)
            for span in piece.spans:
                source.seek(span.start)
                sink.writelines(source.read(min(STRIDE, span.stop - start)) for start in span[::STRIDE])
        try:
            check_whole(copy)
            yield open_file(copy)
        except AlsacError as error:
            raise AlsacError(str(error).removeprefix(f"{copy}: "), file=path) from error


def _pieces(path: Path) -> list[Piece]:
    """None, if the file is fine as it is."""
    with mapped(path) as data:
        start = after_tags(data, 0)
        if data[:4] in (b"RIFF", b"FORM") and data[8:12] in (b"WAVE", b"AIFF", b"AIFC"):
            pieces = list(_chunked(data))
        elif data[:4] == b"OggS":
            pieces = _split(data, list(ogg.starts(data)))
        elif data[start : start + 4] == b"fLaC":
            pieces = _split(data, [found.start() for found in re.finditer(b'fLaC[\0\x80]\0\0"', data)])
        else:
            pieces = mp3.pieces(data)
        as_it_is = len(pieces) == 1 and not pieces[0].head
        return [] if as_it_is else pieces


def _split(data: mmap, starts: list[int]) -> list[Piece]:
    return [Piece(b"", [range(*ends)]) for ends in pairwise([*starts, len(data)])]


def _is_chunk(data: mmap, name: bytes, place: int, size: int) -> bool:
    """Samples may stand where a chunk should."""
    return name in (b"data", b"SSND") or (place + size <= len(data) and bool(re.fullmatch(b"[ -~]{4}", name)))


def _chunked(data: mmap) -> Iterator[Piece]:
    """WAV and AIFF. A recorder that was stopped early leaves samples past the length that it last wrote."""
    start, opening = 0, re.compile(data[:4] + b"...." + data[8:11], re.DOTALL)
    order: Literal["little", "big"] = "little" if data[:4] == b"RIFF" else "big"
    while start < len(data):
        samples, end = None, start + 12
        for name, place, size in takewhile(lambda chunk: _is_chunk(data, *chunk), chunks(data, start)):
            samples, end = (place, size) if name in (b"data", b"SSND") else samples, place + size + size % 2
        following = found.start() if (found := opening.search(data, end - 1)) else len(data)
        if samples and following - end > LOOSE_END and end - sum(samples) <= 1 and data[end : end + 3] != b"ID3":
            if following - start > 0xFFFFFFFF:
                raise AlsacError("the file is too long for its header to say; export it again as RF64 or FLAC")
            lengths = [(following - place).to_bytes(4, order) for place in (start + 8, samples[0])]
            head = data[:4] + lengths[0] + data[start + 8 : samples[0] - 4] + lengths[1]
            yield Piece(head, [range(samples[0], following)])
        else:
            yield Piece(b"", [range(start, following)])
        start = following
