"""A VRM's expressions, as the VRM add-on keeps them on the armature. Its exporter reads those, not the shape keys."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...engine.rigs.mapping import Control, Mapping, Pose
from ...engine.shapes import MPEG4
from ..scene.characters import Character
from .kinds import channels_of

# Each viseme's expression in VRM 1.0 and in 0.x.
EXPRESSIONS = {"aa": ("aa", "a"), "E": ("ee", "e"), "ih": ("ih", "i"), "oh": ("oh", "o"), "ou": ("ou", "u")}


def with_expressions(character: Character, named: Mapping | None) -> Mapping | None:
    """Each expression with the shape keys that it binds, so that the mouth also moves where that add-on is absent."""
    poses: dict[str, Pose] = {}
    bound = False
    for viseme, control, binds in _expressions(character):
        if channels_of(character, {control: 1.0}):
            poses[viseme] = {control: 1.0} | {Control("key", bind.index): bind.weight for bind in binds if bind.index}
            bound |= len(poses[viseme]) > 1
    if bound:
        return Mapping("VRM expressions", MPEG4, poses)
    # With that add-on enabled every armature has expressions, so unbound ones count only on a face of five vowels.
    if poses and named and named.poses.keys() <= {"PP", *EXPRESSIONS}:
        return replace(named, poses={shape: own | poses.get(shape, {}) for shape, own in named.poses.items()})
    return named


def _expressions(character: Character) -> Iterator[tuple[str, Control, Any]]:
    for obj in character.objects:
        if not (vrm := getattr(obj.data, "vrm_addon_extension", None)) or not obj.pose:
            continue
        for viseme, (new, old) in EXPRESSIONS.items():
            if getattr(vrm, "spec_version", "") == "0.0":
                groups = vrm.vrm0.blend_shape_master.blend_shape_groups
                own = [(group, group.binds) for group in groups if group.preset_name.lower() == old]
            else:
                expression = getattr(vrm.vrm1.expressions.preset, new)
                own = [(expression, getattr(expression, "morph_target_binds", ()))]
            for expression, binds in own[:1]:
                yield viseme, Control("property", f"data.{expression.path_from_id('preview')}", obj.name), binds
