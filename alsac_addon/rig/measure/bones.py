"""The bones that an animator would key to move a mouth, and how far each may go."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import NamedTuple

import bpy
import numpy as np

from ....engine.arrays import Array
from ....engine.face.outline import Outline
from ....engine.face.profile import ACROSS, FORWARD, UP
from ....engine.rigs.mapping import Control, Pose
from .posing import bones_of
from .stage import Loan

MECHANISM = re.compile(r"(?i)^(def|mch|org|vis)[-_.]|_ref(\.|$)|\(drv\)")
JAW = re.compile(r"(?i)jaw|mandib|kiefer|m[aâ]choire|あご|アゴ|顎")
NOT_LIPS = re.compile(r"(?i)teeth|tooth|tong|nose|nostril|eye|brow|(?<![a-z])lid")
# In widths of the mouth: how near the lips a bone must come to be theirs, and how near to be the jaw.
LIP_REACH, JAW_REACH = 0.45, 3.5
MIDDLE = 0.08  # in widths: a bone nearer than this to the middle, or to another's mirror image, lies there
# How far a bone may go: in widths, in degrees and as a share of its size. Further, and skin weights show their seams.
LIP_TRAVEL, JAW_TRAVEL = {"location": 0.22, "rotation": 25.0, "scale": 0.35}, {"location": 0.5, "rotation": 20.0}


class Push(NamedTuple):
    """One way to move a bone or a pair of bones, as the poses at the two ends of its travel."""

    ends: tuple[Pose, Pose]
    as_jaw: bool


@dataclass(frozen=True, eq=False)
class Handle:
    """A control bone at rest."""

    name: str
    ends: Array  # its head and its tail
    axes: Array  # a row for each of its own axes: how far one unit of location moves it
    travels: dict[str, tuple[float, float]]  # of each channel
    has_widget: bool


def is_mechanism(bone: bpy.types.PoseBone) -> bool:
    """Whether the rig moves this bone itself, from behind the animator's controls."""
    follows = any(each.enabled and each.influence and not each.type.startswith("LIMIT") for each in bone.constraints)
    return bool(MECHANISM.search(bone.name)) or (follows and not bone.custom_shape)


def travel(bone: bpy.types.PoseBone, part: str, far: float = math.inf) -> tuple[float, float]:
    """How far a channel may go each way within its lock and its limits, and no further than `far`."""
    kind, axis = part.split("_")
    if getattr(bone, f"lock_{kind}")["xyz".index(axis)] or (kind == "location" and bone.bone.use_connect):
        return 0.0, 0.0
    low, high = -far, far
    for limit in bone.constraints:
        if limit.type == f"LIMIT_{kind.upper()}" and limit.enabled and limit.influence and limit.owner_space == "LOCAL":
            least, most = (
                getattr(limit, f"{end}_{axis}")
                if getattr(limit, f"use_limit_{axis}" if kind == "rotation" else f"use_{end}_{axis}")
                else unlimited
                for end, unlimited in (("min", -math.inf), ("max", math.inf))
            )
            scale, rest = math.degrees(1) if kind == "rotation" else 1, kind == "scale"
            low, high = max(low, least * scale - rest), min(high, most * scale - rest)
    return min(low, 0.0), max(high, 0.0)


def handles(loan: Loan, driven: frozenset[Control]) -> list[Handle]:
    result = []
    for obj, bone in bones_of(loan.objects):
        if is_mechanism(bone) or NOT_LIPS.search(bone.name):
            continue
        posed = loan.evaluated(obj).pose
        assert posed is not None
        matrix = loan.matrix(obj) @ np.array(posed.bones[bone.name].matrix)
        axes = matrix[:3, :3].T
        travels = {
            part: (0.0, 0.0) if Control("bone", bone.name, part) in driven else travel(bone, part)
            for part in (f"{kind}_{axis}" for kind in LIP_TRAVEL for axis in "xyz")
        }
        ends = np.array([matrix[:3, 3], matrix[:3, 3] + bone.length * axes[1]])
        if not bone.bone.use_local_location:
            axes = loan.matrix(obj)[:3, :3].T
        result.append(Handle(bone.name, ends, axes, travels, bool(bone.custom_shape)))
    return result


def named_jaws(bones: list[Handle]) -> list[Pose]:
    """Turns of the bones that are called a jaw, which show where the mouth is before its size is known."""
    longest = sorted(
        (bone for bone in bones if JAW.search(bone.name)), key=lambda bone: -np.ptp(bone.ends, axis=0).sum()
    )
    far = JAW_TRAVEL["rotation"]
    return [
        {Control("bone", bone.name, f"rotation_{axis}"): float(np.clip(end, -far, far))}
        for bone in longest[:1]
        for axis in "xyz"
        if (end := max(bone.travels[f"rotation_{axis}"], key=abs))
    ]


def pushes(bones: list[Handle], outline: Outline) -> list[Push]:
    """The ways to move the bones around a mouth. Left and right go together, and the middle stays in the middle."""
    places = {bone: outline.local(bone.ends) for bone in bones}
    reach = JAW_REACH * outline.head
    near = [bone for bone in bones if np.linalg.norm(places[bone], axis=1).min() < reach or JAW.search(bone.name)]
    near = [bone for bone in near if any(map(any, bone.travels.values()))]
    lips = [bone for bone in near if _from_lips(outline, places[bone]) < LIP_REACH]
    if any(bone.has_widget for bone in lips):  # the rigger has shown which are meant to be touched
        near, lips = ([bone for bone in each if bone.has_widget] for each in (near, lips))
    result: list[Push] = []
    for bone in near:
        across = places[bone][0, ACROSS]
        if abs(across) < MIDDLE:
            result += _central(bone, outline, on_lips=bone in lips)
        elif across > 0 and bone in lips:
            image = places[bone] * [-1, 1, 1]
            twins = [other for other in near if np.linalg.norm(places[other][0] - image[0]) < 2 * MIDDLE]
            twins.sort(key=lambda other: np.linalg.norm(places[other] - image))
            twins.sort(
                key=lambda other: -SequenceMatcher(None, bone.name, other.name).ratio()
            )  # controls may be stacked
            if twins and twins[0] is not bone:
                result += _paired(bone, twins[0], outline)
    return [push for push in result if any(weight for end in push.ends for weight in end.values())]


def _from_lips(outline: Outline, places: Array) -> float:
    return float(np.linalg.norm(places[:, None] - outline.line, axis=2).min())


def _slides(bone: Handle) -> bool:
    return any(any(bone.travels[f"location_{axis}"]) for axis in "xyz")


def _central(bone: Handle, outline: Outline, *, on_lips: bool) -> Iterator[Push]:
    directions = np.abs(outline.local_offsets(bone.axes))
    sideways = int(directions[:, ACROSS].argmax())
    upright = sorted(set(range(3)) - {sideways}, key=lambda axis: directions[axis, FORWARD] - directions[axis, UP])
    if outline.local(bone.ends)[0, FORWARD] < -LIP_REACH or JAW.search(bone.name):
        yield Push(_ends(bone, "rotation", sideways, JAW_TRAVEL, outline), as_jaw=True)
        if JAW.search(bone.name) or not any(bone.travels[f"rotation_{'xyz'[sideways]}"]):
            yield Push(_ends(bone, "location", upright[0], JAW_TRAVEL, outline), as_jaw=True)
    if on_lips:
        channels = [("location", axis) for axis in upright] if _slides(bone) else [("rotation", sideways)]
        for kind, axis in channels + [("scale", sideways)] * bone.has_widget:
            yield Push(_ends(bone, kind, axis, LIP_TRAVEL, outline), as_jaw=False)


def _paired(bone: Handle, twin: Handle, outline: Outline) -> Iterator[Push]:
    kind = "location" if _slides(bone) else "rotation"
    matches = (outline.local_offsets(bone.axes) * [-1, 1, 1]) @ outline.local_offsets(twin.axes).T
    for axis, row in enumerate(matches):
        other = int(np.abs(row).argmax())
        order = 1 if (row[other] > 0) == (kind == "location") else -1  # a mirror reverses a turn
        own, twins = (
            _ends(bone, kind, axis, LIP_TRAVEL, outline),
            _ends(twin, kind, other, LIP_TRAVEL, outline)[::order],
        )
        yield Push((own[0] | twins[0], own[1] | twins[1]), as_jaw=False)


def _ends(bone: Handle, kind: str, axis: int, reach: dict[str, float], outline: Outline) -> tuple[Pose, Pose]:
    far = reach[kind] * (outline.width / float(np.linalg.norm(bone.axes[axis]) or 1) if kind == "location" else 1)
    control = Control("bone", bone.name, f"{kind}_{'xyz'[axis]}")
    low, high = bone.travels[control.part]
    return {control: max(low, -far)}, {control: min(high, far)}
