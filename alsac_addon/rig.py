"""A character's mouth: which mapping fits it, and that mapping as channels and numbers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.animation.motion import Mouth
from ..engine.errors import AlsacError
from ..engine.files import stamp
from ..engine.rigs import detection
from ..engine.rigs.mapping import Control, Mapping, Pose
from ..engine.storage.presets import load_mapping
from ..engine.visemes import PP
from . import folders
from .targets import TARGETS
from .targets.base import Channel
from .targets.rna import quoted
from .targets.shape_keys import key_blocks

Groups = tuple[tuple[Control, ...], ...]


@dataclass(frozen=True)
class Rig:
    mapping: Mapping  # only the controls that work
    channels: tuple[Channel, ...]
    mouth: Mouth
    notes: tuple[str, ...]


def channels_of(objects: Sequence[Any], pose: Pose) -> dict[Channel, float]:
    values: dict[Channel, float] = {}
    for kind, target in TARGETS.items():
        if own := {control: weight for control, weight in pose.items() if control.kind == kind}:
            values |= target.values(objects, own)
    return values


def detected(objects: Sequence[Any]) -> Mapping | None:
    """The preset that fits. Driven shape keys are tried last: what drives them is often named the same."""
    presets = _presets(tuple((path, stamp(path)) for path in folders.presets("rigs")))
    groups, others = _groups(objects), _present(objects, presets)
    driven = _driven_keys(objects)
    free = tuple(tuple(control for control in group if control.name not in driven) for group in groups)
    found = _detect(presets, free, others)
    return found if found and found.controls[0].kind != "key" else _detect(presets, groups, others)


def bound(preset: Mapping, objects: Sequence[Any]) -> Mapping:
    return detection.bind(preset, _groups(objects), set(_present(objects, [preset])))


def build(objects: Sequence[Any], mapping: Mapping | None) -> Rig:
    """With no `mapping`, the one that is detected."""
    if not (mapping := mapping or detected(objects)):
        raise AlsacError(_nothing_found(objects))
    by_name, notes, drivers = {obj.name_full: obj for obj in objects}, [], {}
    usable: set[Control] = set()
    for control in mapping.controls:
        for channel in channels_of(objects, {control: 1.0}):
            if source := _driven_by(channel.data_block(by_name[channel.object]), channel):
                drivers[channel] = (control.name, source)
            else:
                usable.add(control)
    if blocked := [pair for pair in drivers.values() if not any(control.name == pair[0] for control in usable)]:
        more = f" (and {len(set(blocked)) - 1} more)" if len(set(blocked)) > 1 else ""
        notes.append(
            f"A driver controls '{blocked[0][0]}'{more}, so keys would do nothing. Map {blocked[0][1]} instead"
        )
    if not usable:
        raise AlsacError(
            notes[0] if notes else "None of the mapping's controls is on this character. Edit it under Rig"
        )
    if pinned := [obj.name for obj in objects if obj.show_only_shape_key and key_blocks(obj)]:
        notes.append(f"'{pinned[0]}' shows only its active shape key. Unpin it to see the mouth move")
    mapping = mapping.limited_to(usable)
    poses = {shape: channels_of(objects, pose) for shape, pose in mapping.poses.items()}
    # Meshes that share their shape keys give the same channel twice.
    unique = {
        (c.data_block(by_name[c.object]), c.path, c.index): c
        for pose in poses.values()
        for c in pose
        if c not in drivers
    }
    channels = tuple(unique.values())
    return Rig(mapping, channels, _mouth(mapping, poses, channels), tuple(notes))


def _mouth(mapping: Mapping, poses: dict[str, dict[Channel, float]], channels: Sequence[Channel]) -> Mouth:
    """Where a shape says nothing of a slider or a drawing it is off; any other channel stays as at rest."""
    at_rest = poses.get(mapping.shape_set.shapes[0]) or {}
    if not at_rest and any(channel.stepped for channel in channels):  # a drawn mouth needs some drawing to rest on
        at_rest = poses.get(mapping.shape_set.shapes[mapping.shape_set.choices[PP]], {})
    rest = np.array([at_rest.get(channel, channel.rest) for channel in channels])
    exclusive = [channel.path.startswith(("key_blocks", "layers")) for channel in channels]
    unset = np.where(exclusive, [channel.rest for channel in channels], rest)
    stepped, rows = np.array([channel.stepped for channel in channels]), []
    for shape, strength in mapping.sources():
        pose = poses.get(shape)
        own = np.array([pose.get(c, value) for c, value in zip(channels, unset, strict=True)]) if pose else rest
        rows.append(np.where(stepped, own, rest + strength * (own - rest)))
    values = np.clip(rows, [channel.low for channel in channels], [channel.high for channel in channels])
    return Mouth(mapping.shape_set, values, stepped, np.where(exclusive, 1, np.ptp(values, axis=0)))


def _driver(block: Any, path: str, index: int = 0) -> Any:
    curve = block.animation_data and block.animation_data.drivers.find(path, index=max(index, 0))
    return curve.driver if curve and not curve.mute else None


def _driven_by(block: Any, channel: Channel) -> str:
    """What to key in place of a driven channel; empty if it has no driver."""
    if not (driver := _driver(block, channel.path, channel.index)):
        return ""
    for target in (target for variable in driver.variables for target in variable.targets if target.id):
        if target.bone_target:
            return f"the bone '{target.bone_target}' of {target.id.name}"
        return f"the property {target.data_path or target.transform_type.lower()} of {target.id.name}"
    return "whatever the driver reads"


def _driven_keys(objects: Sequence[Any]) -> set[str]:
    """Names that are driven on every mesh that has them."""
    blocks = [
        (b.name, bool(_driver(b.id_data, f"key_blocks{quoted(b.name)}.value")))
        for obj in objects
        for b in key_blocks(obj)
    ]
    return {name for name, driven in blocks if driven} - {name for name, driven in blocks if not driven}


def _groups(objects: Sequence[Any]) -> Groups:
    return tuple(tuple(group) for target in TARGETS.values() for group in target.groups(objects) if group)


def _present(objects: Sequence[Any], presets: Sequence[Mapping]) -> frozenset[Control]:
    named = {control for preset in presets for control in preset.controls if control.kind != "key"}
    return frozenset(control for control in named if channels_of(objects, {control: 1.0}))


def _nothing_found(objects: Sequence[Any]) -> str:
    if any(obj.instance_collection for obj in objects):
        return "This is an instance of a collection. Make a library override of it, then select that"
    if any(key_blocks(obj) for obj in objects):
        return "No shape keys here have names that ALSAC knows. Map them under Rig"
    return "No mouth shapes on the selection. Select the head, or map its bones or properties under Rig"


@lru_cache(maxsize=1)
def _presets(files: tuple[tuple[Path, str], ...]) -> tuple[Mapping, ...]:
    presets = []
    for path, _ in files:
        with suppress(AlsacError):  # a damaged preset says so when it is chosen, and must not stop every other rig
            presets.append(load_mapping(path))
    return tuple(presets)


@lru_cache(maxsize=16)  # the panel asks on every redraw
def _detect(presets: tuple[Mapping, ...], groups: Groups, others: frozenset[Control]) -> Mapping | None:
    return detection.detect(presets, groups, set(others))
