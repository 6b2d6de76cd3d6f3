"""A mapping gives each mouth shape as weights on named controls."""

from collections.abc import Mapping as Table
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..animation.following import usual_lips
from ..animation.motion import Mouth
from ..arrays import Array
from ..shapes import ShapeSet
from ..visemes import VISEMES

KINDS = ("key", "pose", "bone", "property", "layer", "object", "marker")
FLAP = "Jaw flap"  # the title of a mapping that can only open and shut the mouth


class Control(NamedTuple):
    kind: str
    name: str
    part: str = ""  # a bone's channel, such as 'rotation_x', the object that has a property, or a marker's Action


Pose = dict[Control, float]

# What stands in for a viseme that a rig lacks, nearest first, and how strongly. A missing PP is the mouth at rest.
NEAREST = {
    "FF": (("ih", 0.35), ("PP", 0.6)),
    "TH": (("DD", 1.0), ("nn", 1.0), ("ih", 0.6), ("E", 0.4), ("aa", 0.2)),
    "DD": (("nn", 1.0), ("SS", 1.0), ("kk", 0.8), ("ih", 0.6), ("E", 0.4), ("aa", 0.2)),
    "kk": (("DD", 1.0), ("nn", 1.0), ("E", 0.5), ("ih", 0.7), ("aa", 0.3)),
    "CH": (("SS", 1.0), ("ih", 0.6), ("ou", 0.5), ("aa", 0.15)),
    "SS": (("DD", 0.8), ("CH", 0.7), ("ih", 0.6), ("E", 0.3), ("aa", 0.1)),
    "nn": (("DD", 1.0), ("kk", 0.8), ("E", 0.4), ("ih", 0.6), ("aa", 0.2)),
    "RR": (("ou", 0.6), ("oh", 0.4), ("E", 0.4), ("aa", 0.25)),
    "aa": (("E", 1.0), ("oh", 0.8), ("ih", 1.0)),
    "E": (("aa", 0.6), ("ih", 1.0), ("oh", 0.4)),
    "ih": (("E", 0.7), ("aa", 0.35), ("SS", 1.0)),
    "oh": (("ou", 1.0), ("aa", 0.65), ("E", 0.7)),
    "ou": (("oh", 0.7), ("aa", 0.3), ("E", 0.4)),
}


@dataclass(frozen=True, eq=False)
class Mapping:
    title: str
    shape_set: ShapeSet
    poses: Table[str, Pose]  # a shape that is absent or empty is missing from the rig
    # For finding the family among a rig's names: other spellings, the usual prefix, and its rank among families.
    aliases: Table[str, list[str]] = field(default_factory=dict)
    prefix: str = ""
    rank: float = 20.0

    @property
    def controls(self) -> list[Control]:
        return list(dict.fromkeys(control for pose in self.poses.values() for control in pose))

    @property
    def missing(self) -> list[str]:
        return [shape for shape in self.shape_set.shapes[1:] if not self.poses.get(shape)]

    def limited_to(self, controls: set[Control]) -> "Mapping":
        poses = {
            shape: {c: weight for c, weight in pose.items() if c in controls} for shape, pose in self.poses.items()
        }
        return replace(self, poses=poses)

    def sources(self) -> list[tuple[str, float]]:
        """For each shape, the shape that shows it and how strongly: itself, or the nearest that the rig has."""
        shapes, result = self.shape_set.shapes, []
        for shape, viseme in zip(shapes, self.shape_set.meanings, strict=True):
            name = VISEMES[viseme]
            others = [
                (shapes[self.shape_set.choices[VISEMES.index(n)]], w) for n, w in ((name, 1.0), *NEAREST.get(name, ()))
            ]
            result.append(next((way for way in [(shape, 1.0), *others] if self.poses.get(way[0])), (shapes[0], 1.0)))
        return result

    def usual_lips(self) -> Array:
        """What the shapes are likely to do to the lips, until that is measured."""
        usual = dict(zip(self.shape_set.shapes, usual_lips(self.shape_set), strict=True))
        return np.array([strength * usual[shape] for shape, strength in self.sources()])

    def mouth(self) -> Mouth:
        """The mapping with each control as a plain slider."""
        controls = self.controls
        rows = [
            [strength * self.poses.get(shape, {}).get(c, 0) for c in controls] for shape, strength in self.sources()
        ]
        return replace(Mouth.of_sliders(self.shape_set, np.array(rows, float)), lips=self.usual_lips())
