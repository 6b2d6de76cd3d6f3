"""The kinds of control that a mouth can be made of. A new kind is one new file, listed here."""

from .base import Target
from .bones import Bones
from .layers import Layers
from .poses import Poses
from .properties import Properties
from .shape_keys import ShapeKeys

TARGETS: dict[str, Target] = {
    "key": ShapeKeys(),
    "pose": Poses(),
    "bone": Bones(),
    "property": Properties(),
    "layer": Layers(),
}
