"""A picture of each shape, and the face that was tracked. None is in the .blend file."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from bpy.types import ImagePreview
from bpy.utils import previews

from ...engine.arrays import Array
from ...engine.files import PRESETS
from ...engine.shapes import ShapeSet
from ...engine.visemes import VISEMES

FACE, FACE_SIZE = "face ", 256


def picture(shapes: ShapeSet, shape: str) -> int:
    """The number of its icon."""
    return int(preview_of(shapes.meanings[shapes.shapes.index(shape)]).icon_id)


def preview_of(viseme: int) -> ImagePreview:
    name, loaded = VISEMES[viseme], _loaded()
    if name not in loaded:
        loaded.load(name, str(PRESETS / "pictures" / f"{name}.png"), "IMAGE")
    return loaded[name]


def show_face(revision: str, pixels: Array) -> None:
    """For the take of that revision."""
    preview = _loaded().new(FACE + revision)
    preview.image_size = pixels.shape[1::-1]
    preview.image_pixels_float.foreach_set(np.dstack([pixels[::-1] / 255, np.ones_like(pixels[..., 0])]).ravel())  # type: ignore[attr-defined]


def face(revisions: Iterable[str]) -> int:
    """The number of its icon, if it is of one of these takes."""
    return next((int(_loaded()[FACE + each].icon_id) for each in revisions if FACE + each in _loaded()), 0)


def forget_face() -> None:
    for name in [name for name in _loaded() if name.startswith(FACE)]:
        del _loaded()[name]


def unload() -> None:
    if _loaded.cache_info().currsize:
        previews.remove(_loaded())
        _loaded.cache_clear()


@cache
def _loaded() -> previews.ImagePreviewCollection:
    return previews.new()
