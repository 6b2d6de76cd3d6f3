"""Shape keys, by name, on every mesh that has them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ...engine.rigs.mapping import Control, Pose
from .base import Channel
from .rna import quoted

NOT_THE_MOUTH = "(?i)blink|brow|eye"  # never captured, so that a pose cannot take over the animator's blinks


def key_blocks(obj: Any) -> list[Any]:
    """An object's shape keys, without the basis."""
    keys = getattr(obj.data, "shape_keys", None)
    return list(keys.key_blocks)[1:] if keys else []


def _channel(obj: Any, block: Any) -> Channel:
    path = f"key_blocks{quoted(block.name)}.value"
    return Channel(obj.name_full, "data.shape_keys", path, low=block.slider_min, high=block.slider_max)


class ShapeKeys:
    def groups(self, objects: Sequence[Any]) -> Iterator[list[Control]]:
        for obj in objects:
            yield [Control("key", block.name) for block in key_blocks(obj)]

    def values(self, objects: Sequence[Any], pose: Pose) -> dict[Channel, float]:
        meshes = [(obj, keys.key_blocks) for obj in objects if (keys := getattr(obj.data, "shape_keys", None))]
        return {
            _channel(obj, blocks[c.name]): weight
            for obj, blocks in meshes
            for c, weight in pose.items()
            if c.name in blocks
        }

    def capture(self, objects: Sequence[Any], known: Sequence[Control]) -> Pose:
        return {
            Control("key", block.name): block.value
            for obj in objects
            for block in key_blocks(obj)
            if abs(block.value) > 1e-3 and not re.search(NOT_THE_MOUTH, block.name)
        }
