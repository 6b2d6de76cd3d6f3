"""Interpolation: strategies for how the mouth travels from one shape to the next."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Interpolation:
    ease: Callable[[Array], Array]  # from the share of the time to the share of the way
    keys: str  # what Blender calls it between two keys


STEP = Interpolation(np.floor, "CONSTANT")
LINEAR = Interpolation(lambda share: share, "LINEAR")
SMOOTH = Interpolation(lambda share: share * share * (3 - 2 * share), "BEZIER")
INTERPOLATIONS = {"step": STEP, "linear": LINEAR, "smooth": SMOOTH}
