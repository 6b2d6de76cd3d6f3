"""Pictures in Blender: whatever it can play, read through an image that nothing uses, and so is never saved."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Image

from ...engine.arrays import Array
from ...engine.audio.containers import check_whole
from ...engine.errors import AlsacError
from ...engine.files import blaming
from ...engine.footage.cutting import Piece, cut_together
from ...engine.footage.pictures import CLOSEST, Footage, NoPictureError, Picture, Pictures, reduced
from ...engine.footage.timing import OWN
from ...engine.footage.watching import Shot

ROUNDING = 0.1  # seconds
AT_A_TIME = 1500  # pictures, after which the image is made anew: it keeps a little for each


class Clip(NamedTuple):
    """A movie strip, in the time of the sound beside it; or with no `played`, a whole file."""

    path: Path
    first: float = 0.0
    last: float = 0.0
    start: float = 0.0  # seconds of the strip that have been played when the sound starts
    played: float = 0.0  # seconds that the strip would take over its whole file

    def piece(self) -> Piece:
        footage = open_footage(self.path)
        # A strip is a whole number of frames, which is no change of speed.
        speed = footage.duration / self.played if abs(footage.duration - self.played) > ROUNDING else 1.0
        return Piece(footage, self.first, self.last, self.start * speed, speed)


@dataclass(frozen=True)
class Movie:
    """A line's footage, without pointers into Blender."""

    clips: tuple[Clip, ...]
    reach: float = OWN

    @staticmethod
    def of(path: Path, reach: float = OWN) -> "Movie":
        return Movie((Clip(path),), reach)

    @property
    def path(self) -> Path:
        return self.clips[0].path

    def shot(self) -> Shot:
        cut = self.clips[0].played
        return Shot(cut_together([clip.piece() for clip in self.clips]) if cut else open_footage(self.path), self.reach)


def open_footage(path: Path) -> Footage:
    """Blender turns a phone's picture upright, and spreads a variable frame rate over an even one."""
    with blaming(path):
        check_whole(path)
        try:
            clip = bpy.data.movieclips.load(str(path))
        except RuntimeError:
            raise NoPictureError("not a video that Blender can play, or a damaged one", file=path) from None
        (width, height), fps, count, kind = clip.size[:], clip.fps, clip.frame_duration, clip.source
        bpy.data.movieclips.remove(clip)
        if not (kind == "MOVIE" and width and fps and count):
            raise NoPictureError("it has no picture that Blender can play, or a damaged one", file=path)

    def pictures(start: float, end: float) -> Pictures:
        frames = range(
            math.ceil(max(start, 0) * fps - 1e-6), min(count, math.floor(end * fps) + 1), math.ceil(CLOSEST * fps)
        )
        for first in range(0, len(frames), AT_A_TIME):
            yield from _pictures(path, frames[first : first + AT_A_TIME], fps, reduced(width, height))

    return Footage(str(path), (width, height), count / fps, pictures)


def _pictures(path: Path, frames: range, fps: float, size: tuple[int, int]) -> Pictures:
    """The image is looked up each time, since an undo may have taken it away."""
    uid, floats = 0, np.empty(size[0] * size[1] * 4, np.float32)
    try:
        for frame in frames:
            try:
                image = _image(uid) or bpy.data.images.load(str(path))
                uid, image.name = image.session_uid, ".alsac"
                pixels = _pixels(image, frame + 1, size, floats)
            except RuntimeError:
                raise AlsacError(f"the video is cut off or damaged at {frame / fps:.1f} s", file=path) from None
            yield Picture(frame / fps, pixels)
    finally:
        if left := _image(uid):
            bpy.data.images.remove(left)


def _image(uid: int) -> Image | None:
    return next((image for image in bpy.data.images if image.session_uid == uid), None)


def _pixels(image: Image, frame: int, size: tuple[int, int], floats: Array) -> Array:
    """Scaling a frame is the one way to choose which an image shows. Scaling it to nothing frees it."""
    assert image.colorspace_settings
    if not image.colorspace_settings.is_data:  # or ten-bit video would come as linear light
        image.colorspace_settings.is_data = True
    image.scale(*size, frame=frame)
    image.pixels.foreach_get(floats)  # type: ignore[attr-defined]
    image.scale(1, 1, frame=frame)
    floats *= 255
    return np.ascontiguousarray(floats.reshape(size[1], size[0], 4)[::-1, :, :3])
