"""The kinds of control that a mouth can be made of. A new kind is one new file, listed here."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from ....engine.rigs.mapping import Control, Pose
from ...scene.characters import Character
from ..channel import Channel
from . import bones, layers, markers, objects, poses, properties, shape_keys


class Kind(Protocol):
    def groups(self, character: Character) -> Iterator[list[Control]]:
        """Controls whose names may tell the rig's family, in groups that would share a prefix."""

    def values(self, character: Character, pose: Pose) -> dict[Channel, float]:
        """The channels that a pose of this kind's controls sets, and to what. Absent controls set nothing."""

    def capture(self, character: Character, known: Sequence[Control]) -> Pose:
        """The current pose as weights. `known` are this kind's controls that the mapping has already."""


KINDS: dict[str, Kind] = {
    "key": shape_keys,
    "pose": poses,
    "bone": bones,
    "property": properties,
    "layer": layers,
    "object": objects,
    "marker": markers,
}


def channels_of(character: Character, pose: Pose) -> dict[Channel, float]:
    values: dict[Channel, float] = {}
    for name, kind in KINDS.items():
        if own := {control: weight for control, weight in pose.items() if control.kind == name}:
            values |= kind.values(character, own)
    return values


def captured(character: Character, known: Sequence[Control]) -> Pose:
    pose: Pose = {}
    for name, kind in KINDS.items():
        pose |= kind.capture(character, [control for control in known if control.kind == name])
    # What merely shows beside a posed face is no part of the pose.
    posed = {control: weight for control, weight in pose.items() if control.kind != "object"}
    return pose if any(control.kind == "object" for control in known) or not (posed or known) else posed
