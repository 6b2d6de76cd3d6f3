"""The quick way to a mapping: by the names of the controls."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ...engine.errors import AlsacError
from ...engine.files import stamp
from ...engine.rigs import detection
from ...engine.rigs.mapping import Control, Mapping
from ...engine.storage.presets import load_mapping
from ..scene import folders
from ..scene.characters import Character
from .drivers import driver_of
from .kinds import KINDS, channels_of
from .kinds.shape_keys import channel_of, key_blocks
from .vrm import with_expressions

Groups = tuple[tuple[Control, ...], ...]


def detected(character: Character) -> Mapping | None:
    """The preset that fits. Driven shape keys are tried last: what drives them is often named the same."""
    presets = _presets(tuple((path, stamp(path)) for path in folders.presets("rigs")))
    groups, others, driven = _groups(character), _present(character, presets), driven_keys(character)
    free = tuple(tuple(control for control in group if control.name not in driven) for group in groups)
    found = _detect(presets, free, others)
    found = found if found and found.controls[0].kind != "key" else _detect(presets, groups, others)
    return with_expressions(character, found)


def bound(preset: Mapping, character: Character) -> Mapping:
    return detection.bind(preset, _groups(character), set(_present(character, [preset])))


def driven_keys(character: Character) -> set[str]:
    """Names that are driven on every mesh that has them."""
    keys = [(b.name, bool(driver_of(channel_of(obj, b)))) for obj in character.objects for b in key_blocks(obj)]
    return {name for name, driven in keys if driven} - {name for name, driven in keys if not driven}


def _groups(character: Character) -> Groups:
    return tuple(tuple(group) for kind in KINDS.values() for group in kind.groups(character) if group)


def _present(character: Character, presets: Sequence[Mapping]) -> frozenset[Control]:
    named = {control for preset in presets for control in preset.controls if control.kind != "key"}
    return frozenset(control for control in named if channels_of(character, {control: 1.0}))


@lru_cache(maxsize=1)
def _presets(files: tuple[tuple[Path, str], ...]) -> tuple[Mapping, ...]:
    presets = []
    for path, _ in files:
        with suppress(AlsacError):  # a damaged preset says so when it is chosen, and must not stop every other rig
            presets.append(load_mapping(path))
    return tuple(presets)


@lru_cache(maxsize=16)  # a slider asks on every step
def _detect(presets: tuple[Mapping, ...], groups: Groups, others: frozenset[Control]) -> Mapping | None:
    return detection.detect(presets, groups, set(others))
