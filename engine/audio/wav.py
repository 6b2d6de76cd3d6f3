"""Plain WAV with nothing but NumPy, for Blender, where there is no libsndfile."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import AlsacError
from ..files import blaming
from .containers import chunks, mapped
from .sound import BLOCK_SAMPLES, Sound, as_channels

PCM, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE


def open_wav(path: Path, name: str = "") -> Sound | None:
    """The sound in a WAV file of integers or floats; None for any other kind of file."""
    with blaming(name or path), mapped(path) as data:
        if data[:4] not in (b"RIFF", b"RF64") or data[8:12] != b"WAVE":
            return None
        wide, layout = None, b""
        for chunk, place, size in chunks(data):
            if chunk == b"ds64":
                wide = int.from_bytes(data[place + 8 : place + 16], "little")
            elif chunk == b"fmt ":
                layout = data[place : place + 40]
            elif chunk == b"data" and len(layout) >= 16:
                return _sound(path, name or str(path), layout, place, min(wide or size, len(data) - place))
        raise AlsacError("the WAV file is damaged")


def _sound(path: Path, name: str, layout: bytes, offset: int, size: int) -> Sound | None:
    code, channels, rate, _, stride, _ = struct.unpack("<HHIIHH", layout[:16])
    code = int.from_bytes(layout[24:26], "little") if code == EXTENSIBLE else code
    if not channels or not rate or not stride or stride % channels:
        raise AlsacError("the WAV file is damaged")
    width = stride // channels
    if width not in {PCM: (1, 2, 3, 4), FLOAT: (4, 8)}.get(code, ()):
        return None
    if size < stride:
        raise AlsacError("the file holds no sound")

    def blocks() -> Iterator[Array]:
        with path.open("rb") as file:
            file.seek(offset)
            left = size
            while len(data := file.read(min(left, 2 * BLOCK_SAMPLES // channels * stride))) >= stride:
                left -= len(data)
                yield as_channels(_samples(data[: len(data) // stride * stride], code, width).reshape(-1, channels))

    return Sound(name, rate, size // stride / rate, blocks)


def _samples(data: bytes, code: int, width: int) -> Array:
    if code == FLOAT:
        return np.frombuffer(data, f"<f{width}")
    if width == 1:
        return (np.frombuffer(data, np.uint8) ^ 128).view(np.int8)
    if width == 3:  # each as the top of a 32-bit number, read at a stride of three bytes
        return np.ndarray((len(data) // 3,), "<i4", b"\0" + data, strides=(3,)) & ~np.int32(255)
    return np.frombuffer(data, f"<i{width}")
