"""Pictures outside Blender, through PyAV."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..audio.decode import NEEDS_EXTRA, has_pyav
from ..audio.ffmpeg import opened
from ..errors import AlsacError
from ..files import blaming, checked_size
from .pictures import CLOSEST, Footage, NoPictureError, Picture, Pictures, reduced

SLACK = 1.0  # seconds by which the pictures may end before their header says


def open_footage(path: Path) -> Footage:
    with _opened(path) as (file, stream):
        origin = max((file.start_time or 0) / 1e6, 0)  # as for its sound
        stated = float((stream.duration or 0) * stream.time_base)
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
        if not has_pyav():
            raise AlsacError(NEEDS_EXTRA)
        with opened(path, "video") as file:
            streams = [each for each in file.streams.video if not each.disposition & each.disposition.attached_pic]
            if not (streams and streams[0].codec_context and streams[0].width):
                raise NoPictureError("it has no picture that can be read", file=path)
            yield file, streams[0]
