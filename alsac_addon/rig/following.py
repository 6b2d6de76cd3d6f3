"""Shape keys behind drivers: finding out by trial what moves each, and how far."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from ...engine.face.solver import bounded
from ...engine.rigs.mapping import Control, Mapping, Pose
from ...engine.steps import Steps
from ..scene.characters import Character
from .kinds.shape_keys import keys_of
from .measure.sliders import Slider, sliders
from .measure.stage import Loan, Stage

HALVINGS = 15  # in seeking where a control's effect stops growing. A long bone may do all in a hundredth of its way
EFFORT = 1e-4  # the cost of moving a control, so that of two that do the same none is left to chance
MISS = 0.25  # a shape whose keys stay further than this from their weights is not one that the controls can make


def through_drivers(character: Character, mapping: Mapping, driven: Sequence[str]) -> Steps[Mapping]:
    """`mapping`, with whatever drives them in place of the `driven` keys."""
    stage = Stage(character.scene, character.objects)
    own = [
        each
        for each in sliders(character.objects, stage.held)
        if each.control.name not in driven or each.control.kind != "key"
    ]
    return _through(stage, own, mapping, list(driven))


def _through(stage: Stage, controls: list[Slider], mapping: Mapping, driven: list[str]) -> Steps[Mapping]:
    def read(loan: Loan, pose: Pose) -> Array:
        with loan.posed(pose):
            loan.layer.update()
            graph = loan.layer.depsgraph
            assert graph
            blocks = [keys.evaluated_get(graph).key_blocks for obj in loan.meshes if (keys := keys_of(obj))]
            return np.array([next((own[name].value for own in blocks if name in own), 0.0) for name in driven])

    def tried(loan: Loan, slider: Slider) -> tuple[float, Array]:
        """The least that the control must move to do all that it can, and what that is."""
        rest, full = read(loan, {}), read(loan, {slider.control: slider.end})
        low, high = 0.0, slider.end
        for _ in range(HALVINGS if abs(full - rest).max() > 1e-3 else 0):
            middle = (low + high) / 2
            low, high = (
                (low, middle) if np.allclose(read(loan, {slider.control: middle}), full, atol=1e-4) else (middle, high)
            )
        return high, full - rest

    trials = yield from stage.each(controls, tried)
    moving = [
        (slider.control, end, effect)
        for slider, (end, effect) in zip(controls, trials, strict=True)
        if abs(effect).max() > 1e-3
    ]
    if not moving:
        return replace(mapping, poses={})
    effects, poses = np.column_stack([effect for _, _, effect in moving]), {}
    for shape, pose in mapping.poses.items():
        wanted = np.array([pose.get(Control("key", name), 0.0) for name in driven])
        shares = bounded(effects.T @ effects + EFFORT * np.eye(len(moving)), effects.T @ wanted)
        made: Pose = {
            control: weight for control, weight in pose.items() if control.kind != "key" or control.name not in driven
        }
        for (control, end, _), share in zip(moving, shares.tolist(), strict=True):
            if share > 1e-3 and abs(effects @ shares - wanted).max() < MISS:
                made[control] = made.get(control, 0.0) + share * end
        poses[shape] = made
    return replace(mapping, title=f"{mapping.title}, through its drivers", poses=poses)
