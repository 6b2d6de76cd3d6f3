"""A picture and an example word for each shape."""

from functools import cache

from bpy.utils import previews

from ...engine.files import PRESETS
from ...engine.shapes import ShapeSet
from ...engine.visemes import VISEMES

EXAMPLES = (
    "rest",
    "map",
    "five",
    "think",
    "did",
    "kick",
    "chair",
    "sees",
    "noon",
    "red",
    "car",
    "bed",
    "tip",
    "toe",
    "boot",
)


def example(shapes: ShapeSet, shape: str) -> str:
    return EXAMPLES[shapes.meanings[shapes.shapes.index(shape)]]


def picture(shapes: ShapeSet, shape: str) -> int:
    """The number of its icon."""
    name, loaded = VISEMES[shapes.meanings[shapes.shapes.index(shape)]], _loaded()
    if name not in loaded:
        loaded.load(name, str(PRESETS / "pictures" / f"{name}.png"), "IMAGE")
    return int(loaded[name].icon_id)


def unload() -> None:
    if _loaded.cache_info().currsize:
        previews.remove(_loaded())
        _loaded.cache_clear()


@cache
def _loaded() -> previews.ImagePreviewCollection:
    return previews.new()
