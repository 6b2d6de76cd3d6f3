"""Finding a rig's family from the whole set of its names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..shapes import MPEG4
from .mapping import Control, Mapping, Pose
from .spelling import bare_name, spelled
from .words import words

Group = Sequence[Control]  # the controls of one mesh, one armature's poses, or the like
DISTINCTIVE = 7  # letters; a name this long is no accident, whatever stands before it


def plain(name: str) -> str:
    """A name without case, separators or Blender's .001."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", re.sub(r"\.\d{3}$", "", name)).lower())


def detect(presets: Iterable[Mapping], groups: Sequence[Group], others: set[Control]) -> Mapping | None:
    """The preset that fits best, in the rig's own names. `others` are the controls that only an exact name finds.

    Where more of the names make sense as sounds, the family was a chance likeness, or passes over usable shapes.
    """
    fits = [fit for preset in presets if (fit := _fit(preset, groups, others))]
    family, sounds = max(fits, key=lambda fit: fit[0])[1] if fits else None, spelled(groups)
    if not (family and sounds):
        return family or sounds
    letters = all(len(words(bare_name(control))[-1]) == 1 for control in family.controls)
    return (
        sounds
        if len(sounds.controls) > len(family.controls) and (letters or family.missing or not _covers(family, sounds))
        else family
    )


def _covers(family: Mapping, sounds: Mapping) -> bool:
    """Whether a family has a shape for each sound. One of fewer shapes, such as Preston Blair's, may not."""
    return len(family.shape_set.shapes) >= len(sounds.controls) or len(family.shape_set.shapes) >= len(MPEG4.shapes)


def bind(preset: Mapping, groups: Sequence[Group], others: set[Control]) -> Mapping:
    """One preset in the rig's own names, however little of it the rig has."""
    fit = _fit(preset, groups, others, strict=False)
    return fit[1] if fit else preset.limited_to(others)


def _fit(
    preset: Mapping, groups: Sequence[Group], others: set[Control], *, strict: bool = True
) -> tuple[float, Mapping] | None:
    wanted = [control for control in preset.controls if control.kind == "key"]
    matches = [each for group in groups if (each := _match(preset, wanted, group))]
    found: dict[Control, list[Control]] = defaultdict(list)
    if matches:
        prefix, best = max(matches, key=lambda match: len(match[1]))
        kind = next(iter(best.values())).kind
        # Teeth and tongue have fewer of the names, often under another prefix. A second set of poses is someone else's.
        for own_prefix, match in [(prefix, best)] if kind in ("pose", "marker") else matches:
            sure = own_prefix == prefix or len(match) > 2 or any(len(plain(c.name)) >= DISTINCTIVE for c in match)
            for control, actual in match.items():
                found[control] += [actual] * (sure and actual.kind == kind)
    exact = [control for control in preset.controls if control.kind != "key" and control in others]
    named = [control for control in wanted if found[control]]
    share = len(named) / len(wanted) if wanted else len(exact) / max(len(preset.controls), 1)
    telling = len(named) >= 3 and sum(len(plain(control.name)) for control in named) >= 3 * DISTINCTIVE
    if not share or (strict and share <= 0.5 and not telling):
        return None
    found |= {control: [control] for control in exact}
    poses: dict[str, Pose] = {
        shape: {actual: weight for control, weight in pose.items() for actual in found[control]}
        for shape, pose in preset.poses.items()
    }
    prefixed = bool(matches) and prefix.endswith(_bare(preset.prefix))
    score = preset.rank * share**1.5 + (0.2 + 0.2 * bool(preset.prefix)) * prefixed + 0.01 * (len(named) + len(exact))
    return score, replace(preset, poses=poses, aliases={}, prefix="")


def _match(preset: Mapping, wanted: Sequence[Control], group: Group) -> tuple[str, dict[Control, Control]] | None:
    """The prefix under which a group has most of the wanted names, and those names."""
    by_prefix: dict[str, dict[Control, Control]] = defaultdict(dict)
    names = [(plain(bare_name(actual)), actual) for actual in group]
    for control in wanted:
        for spelling in filter(None, map(plain, (control.name, *preset.aliases.get(control.name, ())))):
            for name, actual in names:
                if name.endswith(spelling):
                    by_prefix[_bare(name[: -len(spelling)])].setdefault(control, actual)
    return max(by_prefix.items(), key=lambda item: (len(item[1]), -len(item[0])), default=None)


def _bare(prefix: str) -> str:
    """Without digits, since some rigs number their shapes."""
    return re.sub(r"\d", "", plain(prefix))
