"""What a face holds where it has no keys: a smile that was merely set, or a shape that was left on."""

import numpy as np

from ...engine.animation.acting import parting
from ...engine.arrays import Array
from ..scene.characters import Character
from ..scene.properties import settings_of
from .kinds.shape_keys import OWNER
from .rig import Rig

DIAL = 3  # a channel with this many levels among the shapes may be set to one of them by chance


def standing(character: Character, rig: Rig, values: Array) -> Array:
    """`values` as acting. A face that stands in one of its own shapes was left so by modelling or capturing it."""
    mouth, rest = rig.mouth, rig.mouth.values[0]
    idle = np.array(
        [c.auxiliary or c.stepped or abs(v - c.rest) < 1e-6 for c, v in zip(rig.channels, values, strict=True)]
    )
    opened = settings_of(character.scene).shape if rig.found.own else ""
    for shape in (shape for shape, pose in rig.mapping.poses.items() if pose):
        moved = rig.pose(shape) != rest
        telling = shape == opened or moved.sum() > 1 or len(np.unique(mouth.values[:, moved])) <= DIAL
        if telling and np.allclose(values[moved], rig.pose(shape)[moved], atol=1e-4):
            idle |= moved
    # Blender 5 makes each new shape key so.
    full = np.array([channel.owner == OWNER for channel in rig.channels]) & (values == 1)
    return np.where(idle | (full if full.all() else full & parting(mouth)), rest, values)
