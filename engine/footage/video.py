"""Pictures outside Blender, through PyAV."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import AlsacError
from ..files import blaming, checked_size
from .pictures import CLOSEST, Footage, NoPictureError, Picture, Pictures, reduced

SLACK = 1.0  # seconds by which the pictures may end before their header says


def open_footage(path: Path) -> Footage:
    """Its time starts with the file's sound."""
    with _opened(path) as (file, stream):
        first = next(iter(file.streams.audio), stream)
        origin = float((first.start_time or 0) * first.time_base)
        stated = (
            float(((stream.start_time or 0) + stream.duration) * stream.time_base) - origin if stream.duration else 0
        )
        duration, size = stated or (file.duration or 0) / 1e6, (stream.width, stream.height)

    def pictures(start: float, end: float) -> Pictures:
        with _opened(path) as (file, stream):
            if start > 0:
                file.seek(int((start + origin) / stream.time_base), stream=stream)
            width, height = reduced(stream.width * float(stream.sample_aspect_ratio or 1), stream.height)
            shown, reached = -math.inf, 0.0
            for number, frame in enumerate(file.decode(stream)):
                time = number / float(stream.guessed_rate or 25) if frame.time is None else frame.time - origin
                if time > end:
                    return
                reached = time + float((frame.duration or 0) * stream.time_base)
                if time >= max(start, shown + CLOSEST):
                    pixels = frame.to_ndarray(width=width, height=height, format="rgb24")
                    yield Picture(shown := time, np.ascontiguousarray(np.rot90(pixels, round(frame.rotation / 90))))
            if reached < stated - SLACK:
                raise AlsacError(
                    f"the video is cut off or damaged: its pictures end at {reached:.1f} of {stated:.1f} s"
                )

    return Footage(str(path), size, duration, pictures)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, Any]]:
    with blaming(path):
        checked_size(path)
        try:
            import av
        except ImportError:
            raise AlsacError("reading pictures needs PyAV: pip install 'alsac[video]'") from None
        try:
            # Through a file of our own, so that neither its name nor a playlist in it can lead anywhere else.
            with path.open("rb") as raw, av.open(raw, "r", options={"protocol_whitelist": "none"}) as file:
                streams = [each for each in file.streams.video if not each.disposition & each.disposition.attached_pic]
                if not streams or not streams[0].codec_context or not streams[0].width:
                    raise NoPictureError("it has no picture that can be read", file=path)
                yield file, streams[0]
        except av.FFmpegError as error:
            raise AlsacError(f"not a video that can be read, or a damaged one ({error.strerror})") from error
