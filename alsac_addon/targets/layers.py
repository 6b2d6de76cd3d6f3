"""Grease Pencil layers, one drawing each: a layer shows only during its own shapes."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...engine.rigs.mapping import Control, Pose
from ..compat import drawing_layers
from .base import Channel
from .rna import quoted


class Layers:
    def groups(self, objects: Sequence[Any]) -> Iterator[list[Control]]:
        for obj in objects:
            yield [Control("layer", name) for name in drawing_layers(obj)]

    def values(self, objects: Sequence[Any], pose: Pose) -> dict[Channel, float]:
        return {
            Channel(obj.name_full, "data", f"layers{quoted(control.name)}.hide", rest=1, stepped=True): float(
                weight <= 0
            )
            for obj in objects
            for control, weight in pose.items()
            if control.name in drawing_layers(obj)
        }

    def capture(self, objects: Sequence[Any], known: Sequence[Control]) -> Pose:
        """A layer that shows in every captured shape, such as the face itself, is then never hidden."""
        return {
            Control("layer", name): 1.0
            for obj in objects
            for name, layer in drawing_layers(obj).items()
            if not layer.hide
        }
