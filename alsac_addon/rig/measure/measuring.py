"""The steps of measuring a rig, in order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import bpy
import numpy as np

from ....engine.arrays import Array
from ....engine.errors import AlsacError
from ....engine.face.articulation import ARTICULATIONS
from ....engine.face.found import LEAST_PARTING
from ....engine.face.gauge import Gauge, Lips, on_skin
from ....engine.face.mixing import Mixer, Move, is_beside_the_point, strays, symmetric
from ....engine.face.surface import Shift
from ....engine.rigs.mapping import FLAP, Control, Mapping, Pose
from ....engine.shapes import MPEG4
from ....engine.steps import Steps, portion
from . import bones, joints
from .mouth import Marks, MouthNotFoundError, Skin
from .sliders import Slider, default_of, driven_channels, sliders
from .stage import CHANGED, Loan, Stage
from .trials import Watch, bone_moves, movement_of

NO_MOUTH = "No mouth was found on this character; mark its middle or its corners"
NO_CONTROLS = "No bone, shape key or property of this character opens its mouth"
NOUNS = {"bone": "bones", "key": "shape keys", "property": "properties"}
# In widths. Lips that are no narrower than this in "oo" than in "ee" do not round, and a wider gap is not shut.
LEAST_ROUNDING, SHUT = 0.06, 0.04
NOTICED = 0.02  # in widths: a mix that misses by less on the rig is not worth solving again


@dataclass(frozen=True, eq=False)
class Measured:
    mapping: Mapping
    notes: tuple[str, ...]
    lips: dict[str, Lips]  # what each shape does on the rig itself
    lip_vertices: dict[str, list[int]]  # as from `finding_lips`; none where bones were watched


@dataclass(frozen=True, eq=False)
class _Controls:
    sliders: list[Slider]
    bones: list[bones.Handle]
    defaults: dict[Control, float]  # of the properties


def measuring(scene: bpy.types.Scene, objects: Sequence[bpy.types.Object], marks: Marks = ()) -> Steps[Measured]:
    """A mapping for the character that these objects make up. Whenever it yields, the scene is as it was.

    `marks` are points on the mesh in world space: the middle of the mouth, or its two corners.
    """
    return _guarded(Stage(scene, objects), [tuple(mark) for mark in marks])


def _guarded(stage: Stage, marks: Marks) -> Steps[Measured]:
    try:
        return (yield from _measuring(stage, marks))
    except KeyError as error:  # a bone or a property was renamed or removed between two slices
        raise AlsacError(CHANGED) from error


def _measuring(stage: Stage, marks: Marks) -> Steps[Measured]:
    controls = yield from _controls(stage)
    skin = Skin.read(stage, marks)
    found, jaws = None, []
    if len(skin.triangles):
        watch = Watch.of(stage, skin.points, Loan.points)
        slid = yield from portion(watch.slid(controls.sliders), 0.02, 0.15)
        jaws = yield from portion(watch.shifts(bones.named_jaws(controls.bones)), 0.15, 0.2)
        jaws += [Shift(shift.vertices, -shift.offsets) for shift in jaws]
        surface, found = yield from portion(skin.finding_moved([shift for _, shift in slid] + jaws), 0.2, 0.3)
    if found:
        gauge = on_skin(surface, found)
        moves = yield from portion(_moves(watch, gauge, slid, controls), 0.3, 0.7)
        if _opens(gauge, moves):
            return (yield from portion(_solved(watch, Mixer(gauge, moves), controls, skin.lip_vertices(found)), 0.7, 1))
    start = 0.7 if found else 0.3
    yield start
    jaw_is_idle = found and not any(len(shift.vertices) for shift in jaws)  # it would be keyed to no effect
    if not jaw_is_idle and (measured := (yield from portion(_on_bones(stage, controls), start, 1))):
        return measured
    if skin.meshes and not found and (controls.sliders or controls.bones):
        raise MouthNotFoundError(NO_MOUTH)
    raise AlsacError(NO_CONTROLS)


def _controls(stage: Stage) -> Steps[_Controls]:
    with stage.borrowed(relaxed=False) as loan:
        found, driven = sliders(loan.objects, stage.held), driven_channels(loan.objects)
        properties = [each.control for each in found if each.control.kind == "property"]
        defaults = {control: default_of(loan.objects, control) for control in properties}
    stage.neutral = dict.fromkeys(properties, 0.0)
    yield 0.01
    with stage.borrowed() as loan:
        handles = bones.handles(loan, driven)
    yield 0.02
    return _Controls(found, handles, defaults)


def _on_bones(stage: Stage, controls: _Controls) -> Steps[Measured | None]:
    if not (watched := _watch_joints(stage)):
        return None
    watch, gauge = watched
    slid = yield from portion(watch.slid([each for each in controls.sliders if each.control.kind != "key"]), 0, 0.1)
    moves = yield from portion(_moves(watch, gauge, slid, controls), 0.1, 0.7)
    if not _opens(gauge, moves):
        return None
    return (yield from portion(_solved(watch, Mixer(gauge, moves), controls, {}), 0.7, 1))


def _watch_joints(stage: Stage) -> tuple[Watch, Gauge] | None:
    with stage.borrowed() as loan:
        if not (found := joints.find_joints(loan)):
            return None
        read = partial(joints.places, joints=found[0])
        return Watch.of(stage, read(loan), read), found[1]


def _moves(watch: Watch, gauge: Gauge, slid: list[tuple[Pose, Shift]], controls: _Controls) -> Steps[list[Move]]:
    moves = yield from bone_moves(watch, gauge, bones.pushes(controls.bones, gauge.outline))
    taken = {control for move in moves for control in move.pose}
    for pose, shift in slid:
        movement = movement_of(gauge, shift)
        elsewhere = strays(gauge.outline, watch.rest, shift) or is_beside_the_point(gauge, watch.rest, shift, movement)
        if not (elsewhere or taken & pose.keys()):
            moves.append(Move(pose, movement, sculpted=True))
    return symmetric(gauge, moves)


def _opens(gauge: Gauge, moves: list[Move]) -> bool:
    """Or shuts, for a mouth that is open at rest."""
    gap = gauge.outline.gaps.max()
    openings = [gauge.lips(move.movement).opening for move in moves]
    return any(opening > LEAST_PARTING or min(-opening, gap) > LEAST_PARTING for opening in openings)


def _solved(watch: Watch, mixer: Mixer, controls: _Controls, lip_vertices: dict[str, list[int]]) -> Steps[Measured]:
    """Controls do not simply add up, so each mix is played on the rig, and solved again for what it missed."""
    gauge, used, mixes = mixer.gauge, np.zeros(len(mixer.moves), bool), {}
    for viseme in ARTICULATIONS:
        yield 0.0
        mixes[viseme] = mixer.mix(viseme, used)
        used |= mixes[viseme] > 0
    played = yield from portion(_played(watch, mixer, mixes), 0, 0.6)
    errors = {viseme: played[viseme] - mixer.movement(mix) for viseme, mix in mixes.items()}
    again = {}
    for viseme in (viseme for viseme, error in errors.items() if np.abs(error).max() > NOTICED):
        yield 0.6
        again[viseme] = mixer.mix(viseme, used, errors[viseme])
    played |= yield from portion(_played(watch, mixer, again), 0.6, 1)
    poses = {viseme: mixer.pose((mixes | again)[viseme]) for viseme in MPEG4.shapes[1:]}
    lips = {MPEG4.shapes[0]: Lips(0.0, 1.0, 0.0)} | {viseme: gauge.lips(played[viseme]) for viseme in poses}
    return _described(poses, lips, gauge, controls, lip_vertices)


def _played(watch: Watch, mixer: Mixer, mixes: dict[str, Array]) -> Steps[dict[str, Array]]:
    shifts = yield from watch.shifts([mixer.pose(mix) for mix in mixes.values()])
    return {viseme: movement_of(mixer.gauge, shift) for viseme, shift in zip(mixes, shifts, strict=True)}


def _described(
    poses: dict[str, Pose], lips: dict[str, Lips], gauge: Gauge, controls: _Controls, lip_vertices: dict[str, list[int]]
) -> Measured:
    used = dict.fromkeys(control for pose in poses.values() for control in pose)
    title = "Measured " + " and ".join(noun for kind, noun in NOUNS.items() if any(each.kind == kind for each in used))
    notes = []
    if len({control.name for control in used}) == 1:
        title = FLAP
        notes.append(
            f"Only {next(iter(used)).name} moves the mouth, so it opens and shuts but does not round or spread"
        )
    elif lips["ih"].width - lips["ou"].width < LEAST_ROUNDING:
        notes.append("No control rounds the lips")
    if gauge.outline.gap_at(np.zeros(1))[0] + lips["PP"].opening > SHUT:
        notes.append("No control shuts the lips fully")
    if not lip_vertices:
        notes.append("Measured on the bones, since no lips were found on a mesh")
    if off := {control: 0.0 for control in used if controls.defaults.get(control)}:
        poses = {shape: off | poses.get(shape, {}) for shape in MPEG4.shapes}
    return Measured(Mapping(title, MPEG4, poses), tuple(notes), lips, lip_vertices)
