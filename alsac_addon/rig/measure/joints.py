"""A stand-in for skin: points that ride on a rig's lip bones, or on its jaw alone."""

import re
from typing import NamedTuple

import bpy
import numpy as np

from ....engine.arrays import Array
from ....engine.face.facing import mirror_plane, unit, ups
from ....engine.face.gauge import Gauge, on_joints
from .bones import JAW
from .stage import Loan

LIP = re.compile(r"(?i:(?<![cfs])lip|mouth|oris|唇)")
# A mouth for a jaw with no lips, in lengths of the jaw: its corners, its upper and lower lip, and its chin.
MOUTH_ON_JAW = np.array([[-0.27, 0.9, 0], [0.27, 0.9, 0], [0, 1, 0.04], [0, 1, -0.04], [0, 0.95, -0.35]])


class Joint(NamedTuple):
    armature: int  # among the character's objects
    bone: str  # empty for the armature itself
    offset: Array  # in the bone's own space


def places(loan: Loan, joints: list[Joint]) -> Array:
    return np.array([(_matrix(loan, joint.armature, joint.bone) @ joint.offset)[:3] for joint in joints])


def find_joints(loan: Loan) -> tuple[list[Joint], Gauge] | None:
    """With no skin to watch, names are all that tell the lips and the jaw."""
    rigs = [(index, obj, obj.pose) for index, obj in enumerate(loan.objects) if obj.pose and len(obj.pose.bones)]
    for index, obj, pose in sorted(rigs, key=lambda rig: -len(rig[2].bones)):
        if found := _on_rig(loan, index, obj, [bone.bone for bone in pose.bones]):
            return found
    return None


def _on_rig(
    loan: Loan, index: int, obj: bpy.types.Object, bones: list[bpy.types.Bone]
) -> tuple[list[Joint], Gauge] | None:
    def end(bone: bpy.types.Bone, along: float) -> Joint:
        return Joint(index, bone.name, np.array([0, along * bone.length, 0, 1]))

    def riding(bone: bpy.types.Bone | None, place: Array) -> Joint:
        name = bone.name if bone else ""
        return Joint(index, name, np.linalg.pinv(_matrix(loan, index, name)) @ np.append(place, 1))

    deforming = [bone for bone in bones if bone.use_deform] or bones
    lip_bones = [bone for bone in deforming if LIP.search(bone.name)]
    lips = [end(bone, 0) for bone in lip_bones] + [end(bone, 1) for bone in lip_bones if _in_chain(bone, lip_bones)]
    jaws = [bone for bone in deforming if JAW.search(bone.name)] or [bone for bone in bones if JAW.search(bone.name)]
    if not jaws and not lips:
        return None
    matrix = loan.matrix(obj)
    skeleton = places(loan, [end(bone, along) for bone in deforming for along in (0, 1)])
    across, middle = mirror_plane(skeleton, matrix)
    up = ups(across, matrix)[0]
    spans = {bone: places(loan, [end(bone, 0), end(bone, 1)]) for bone in jaws}
    jaw = max(jaws, key=lambda bone: bone.length - 9 * abs(spans[bone][0] @ across - middle), default=None)
    forward = np.cross(across, up)
    if len(lips) >= 4:
        around = places(loan, lips)
        central = np.abs(around @ across - middle).argsort()
        behind = spans[jaw][0] if jaw else around[central[-1]]  # the hinge, or a corner
        forward *= np.sign((around[central[0]] - behind) @ forward) or 1
        chin = around[central[:2]].mean(axis=0) - 0.7 * np.ptp(around @ across) * up
        joints = [*lips, riding(jaw or lip_bones[0].parent, chin)]
        if gauge := on_joints(places(loan, joints), np.array([across, forward, up])):
            return joints, gauge
    if jaw is None:
        return None
    hinge, tip = spans[jaw]
    facing = np.array([across, unit(forward * ((tip - hinge) @ forward or 1)), up])
    mouth = hinge + (MOUTH_ON_JAW - [0, 0, 0.2]) @ facing * np.linalg.norm(tip - hinge)
    joints = [riding(bone, place) for bone, place in zip([jaw.parent] * 3 + [jaw] * 2, mouth, strict=True)]
    gauge = on_joints(mouth, facing)
    return (joints, gauge) if gauge else None


def _in_chain(bone: bpy.types.Bone, others: list[bpy.types.Bone]) -> bool:
    """Whether its tail lies on the lips too, where it meets another, and does not just point away from the face."""
    ends = (end for other in others if other != bone for end in (other.head_local, other.tail_local))
    return any((end - bone.tail_local).length < bone.length / 20 for end in ends)


def _matrix(loan: Loan, armature: int, bone: str) -> Array:
    obj, matrix = loan.evaluated(loan.objects[armature]), loan.matrix(loan.objects[armature])
    return matrix @ np.array(obj.pose.bones[bone].matrix) if bone and obj.pose else matrix
