"""Footage as people bring it, made from plain clips."""

from fractions import Fraction

import av
import numpy as np


def pictures_of(path):
    with av.open(str(path)) as file:
        return [frame.to_ndarray(format="rgb24") for frame in file.decode(video=0)]


def write_video(path, pictures, times=None, rotation=0):
    """Without sound. `times` are in seconds, and by default 25 a second."""
    with av.open(str(path), "w") as file:
        stream = file.add_stream("libx264", 25, options={"preset": "ultrafast", "crf": "18"})
        stream.height, stream.width = pictures[0].shape[:2]
        stream.codec_context.time_base = Fraction(1, 1000)
        if rotation:
            stream.set_display_rotation(rotation)
        for picture, time in zip(pictures, np.arange(len(pictures)) / 25 if times is None else times, strict=True):
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture))
            frame.pts, frame.time_base = round(1000 * time), Fraction(1, 1000)
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path
