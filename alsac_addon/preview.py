"""Showing one shape on the character, and putting back what was there."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from .rig import Rig
from .targets import rna
from .targets.base import Channel


def show(scene: Any, objects: Sequence[Any], rig: Rig, shape: str) -> None:
    end(scene)
    by_name, saved = {obj.name_full: obj for obj in objects}, []
    for channel, value in zip(
        rig.channels, rig.mouth.values[rig.mouth.shape_set.shapes.index(shape)].tolist(), strict=True
    ):
        block = channel.data_block(by_name[channel.object])
        saved.append(
            (channel.object, channel.owner, channel.path, channel.index, rna.read(block, channel.path, channel.index))
        )
        rna.write(block, channel.path, channel.index, value)
    scene.alsac.previewed, scene.alsac.before_preview = shape, json.dumps(saved)


def end(scene: Any) -> None:
    if not scene.alsac.previewed:
        return
    by_name = {obj.name_full: obj for obj in scene.objects}
    for *address, value in json.loads(scene.alsac.before_preview):
        channel = Channel(*address)
        with suppress(KeyError, ValueError):  # deleted meanwhile
            rna.write(channel.data_block(by_name[channel.object]), channel.path, channel.index, value)
    scene.alsac.previewed = scene.alsac.before_preview = ""
