"""Opening a scene of version 1, which found its lines afresh on each click and kept only sections of keys."""

import json
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Scene

from ...engine.animation.interpolation import INTERPOLATIONS as MOTIONS
from ...engine.arrays import Array
from ...engine.curves.rows import (
    INTERPOLATION,
    INTERPOLATIONS,
    NO_ROWS,
    VALUE,
    Span,
    among,
    joined,
    packed,
    twins,
    within,
)
from ...engine.curves.splice import Difference
from ...engine.errors import AlsacError
from ..keying import actions, nla, overrides, released
from ..keying.fcurves import read_rows
from ..keying.ledger import Record, Run
from ..keying.released import Written
from ..keying.slot import Slot
from ..media import strips
from ..media.recording import Recording
from ..rig.channel import Address
from ..rig.rig import rig_of
from ..scene import characters, takes
from ..scene.characters import Character
from ..scene.properties import VERSION, ALSAC_Take, new_uid, settings_of
from ..voice.hearing import Voice
from . import changes, storing
from .changes import State
from .lines import Line, read_lines
from .quiet import paused
from .survey import Survey, keys_of

SPEAKERS = "alsac_speakers"  # on a strip: the characters that say it


def migrate(scene: Scene) -> None:
    settings = settings_of(scene)
    if settings.version != 1 or scene.library:
        return
    with paused():
        _move_overrides(scene)
        _move_preview(scene)
        for character in characters.living(scene):
            character = character.settled()
            for take in character.stored.takes:
                _move_take(character, take)
            _make_lines(character)
            with suppress(AlsacError):  # a damaged record leaves its keys as the animator's
                _move_keys(character)
            with suppress(AlsacError):  # without a rig, nothing is known to be up to date
                _mark_current(character)
    settings.version = VERSION


def _move_overrides(scene: Scene) -> None:
    """They were noted by the object's name, which may have changed since."""
    settings = settings_of(scene)
    spare = [
        (record.name, record.data) for record in settings.overrides if record.data and record.data.override_library
    ]
    for character in map(Character.settled, characters.living(scene)):
        for member in (member for member in character.stored.members if member.object):
            assert member.object
            data, name = member.object.data, member.object.name_full
            fitting = [
                (own == data, known == name, own)
                for known, own in spare
                if own.override_library and data in (own, own.override_library.reference)
            ]
            if fitting:
                member.data = max(fitting, key=lambda each: each[:2])[2]
    settings.overrides.clear()
    overrides.mend(scene)


def _move_preview(scene: Scene) -> None:
    settings, by_name = settings_of(scene), {obj.name_full: obj for obj in scene.objects}
    for name, *values in json.loads(settings.before_preview or "[]"):
        saved = settings.previewed_over.add()
        saved.object, (saved.owner, saved.path, saved.index, saved.value) = by_name.get(name), values
    settings.before_preview = ""


def _move_take(character: Character, take: ALSAC_Take) -> None:
    """Its stamp was the file's size and time. If the size is the same, the cues are taken to be of this sound."""
    size, known = take.stamp.removeprefix("packed:").partition(":")[0], bool(take.recipe)
    take.uid, take.stamp, take.recipe = new_uid(), "", ""
    with suppress(AlsacError):
        stamp = Recording.of(take).digest()
        take.stamp = stamp if stamp.partition(":")[0] == size else ""
        take.recipe = Voice.of(character.stored).recipe(takes.dialog_of(take), take.language) * known


def _make_lines(character: Character) -> None:
    scene, lines = character.scene, []
    hosts = {each.host for each in strips.on_offer(scene)}
    elsewhere = [each for host in bpy.data.scenes if host not in hosts for each in strips.held_by(host, scene)]
    for strip in (*strips.on_offer(scene), *elsewhere):
        owned = any(each.uid == character.uid for each in settings_of(strip.host).characters) and strip.host != scene
        if character.uid in str(strip.strip.get(SPEAKERS, "")).split() and not owned:
            lines.append(Line(new_uid(), strip.name, State.HEARD, "", strip.recording, strip))
    for take in (take for take in character.stored.takes if take.loose):
        lines.append(
            Line(new_uid(), takes.path_of(take).name, State.HEARD, take.uid, Recording.of(take), frame=take.frame)
        )
    for line in lines:
        storing.store_line(character, line).take = line.take
    for line in read_lines(character):  # with those of its channel
        stored, own = storing.store_line(character, line), takes.by_uid(character.stored, line.take)
        if own and (cues := takes.cues_of(own)):
            stored.take, stored.revision, stored.frame = own.uid, own.revision, own.frame or stored.frame
            with suppress(AlsacError):
                placement = line.placement(scene, cues.cues.duration)
                stored.origin, stored.start, stored.end = placement.origin, placement.start, placement.end


def _move_keys(character: Character) -> None:
    keys = keys_of(character)
    sections = {slot: list(released.sections(slot.action, slot.handle, character.uid)) for slot in keys.slots}
    spans = sorted({written.span for own in sections.values() for section in own for written in section})
    lines = _lines_at(character, spans)
    interpolation = INTERPOLATIONS[MOTIONS[character.stored.interpolation].keys]
    for slot, own in sections.items():
        curves: dict[Address, list[Written]] = defaultdict(list)
        for written in (written for section in own for written in section):
            curves[written.address].append(written)
        if curves:
            slot.record(character.uid, [_record(slot, each, curves, lines, interpolation) for each in curves.values()])
            released.forget(slot.action, slot.handle, character.uid)
    keys = keys_of(character)
    storing.note_keys(character, keys, [line.uid for line in character.stored.lines])
    if character.stored.live and not spans:  # its Action was unassigned or pushed down
        for line in character.stored.lines:
            line.members = " ".join(member.uid for member in character.stored.members)
    for block in keys.keyed_blocks:
        records = [curve.record for slot in keys.slots if block in slot.blocks for curve in slot.curves.values()]
        for output in actions.OUTPUTS:
            nla.make_way(block, output, records)


def _lines_at(character: Character, spans: Sequence[Span]) -> dict[Span, str]:
    """The line that each section overlaps most; else one as long whose strip has moved; else a missing one."""
    stored, result = character.stored, {}
    for span in spans:
        overlaps = [(min(span[1] + 1, line.end) - max(span[0], line.start), line.uid) for line in stored.lines]
        if overlaps and max(overlaps)[0] > 0:
            result[span] = max(overlaps)[1]
    for line in (line for line in stored.lines if line.uid not in result.values()):
        alike = (
            span for span in spans if span not in result and abs(line.end - line.start - (span[1] + 1 - span[0])) < 2
        )
        if nearest := min(alike, key=lambda span: abs(span[0] - line.start), default=None):
            result[nearest] = line.uid
            line.origin, line.start, line.end = nearest[0], nearest[0], nearest[1] + 1
    for span in (span for span in spans if span not in result):
        line = stored.lines.add()
        line.uid = result[span] = new_uid()
        line.name, line.origin, line.start, line.end = (
            f"frames {span[0]:.0f} to {span[1]:.0f}",
            span[0],
            span[0],
            span[1] + 1,
        )
    return result


def _record(
    slot: Slot,
    sections: Sequence[Written],
    known: dict[Address, list[Written]],
    lines: dict[Span, str],
    interpolation: int,
) -> Record:
    """An edited section is recorded with keys that are not those in the curve, and so goes on counting as edited."""
    address, rows = _renamed(slot, sections, known)
    runs, outside = [], np.ones(len(rows), bool)
    for written in sections:
        own = rows[within(rows, written.span)]
        outside[within(rows, written.span)] = False
        stepped = len(own) > 1 and not own[:-1, INTERPOLATION].any() and not address[0].startswith("key_blocks")
        intact = len(own) and written.is_intact(own, INTERPOLATIONS["CONSTANT"] if stepped else interpolation)
        under = (float(own[0, VALUE]), float(own[-1, VALUE])) if intact else (_under(written),) * 2
        runs.append(
            Run(lines[written.span], "", "", 0, written.span, under, packed(own if intact else written.stand_in(rows)))
        )
    ours = joined(*(run.keys for run in runs))
    originals = NO_ROWS
    for written in sections:  # a later section met the keys of an earlier one, and keys that that had pinned
        met = joined(written.displaced, written.altered[twins(written.altered, ours) < 0])
        originals = joined(originals, met[twins(met, originals) < 0])
    others = rows[outside]
    beside = originals[twins(originals, others) >= 0]
    beside = beside[np.isclose(others[twins(beside, others), VALUE], beside[:, VALUE])]
    covered = [originals[within(originals, written.span)] for written in sections]
    pinned = others[(twins(others, beside) >= 0) & ~among(others, beside)]
    difference = Difference(joined(*covered, beside[twins(beside, pinned) >= 0]), pinned)
    return Record(address, sections[0].still, tuple(sorted(runs, key=lambda run: run.span)), difference)


def _renamed(slot: Slot, sections: Sequence[Written], known: dict[Address, list[Written]]) -> tuple[Address, Array]:
    """The curve that these sections are in: at their own address, or else a stranger that has their frames."""
    address, frames = sections[0].address, np.concatenate([written.frames for written in sections])
    if address in slot.fcurves:
        return address, read_rows(slot.fcurves[address])
    strangers = {at: read_rows(curve) for at, curve in slot.fcurves.items() if at not in known and at[1] == address[1]}
    shares = {
        at: np.isin(frames, rows[:, 0]).mean() + sections[0].has_points(rows[within(rows, sections[0].span)])
        for at, rows in strangers.items()
    }
    best = max(shares, key=shares.__getitem__, default=address)
    return (best, strangers[best]) if shares.get(best, 0) > 0.9 else (address, NO_ROWS)


def _under(written: Written) -> float:
    """What version 1 put at the ends of a section on a curve of its own."""
    return written.still if not written.address[0].startswith("key_blocks") or abs(written.still) < 0.999 else 0.0


def _mark_current(character: Character) -> None:
    """Keys that lie where their line's would now are up to date, and stay until something changes."""
    rig = rig_of(character)
    rig.found.store(character)
    survey = Survey(character, read_lines(character), {}, rig.found)
    signatures = {
        (each.line, (float(each.section.first + each.start), float(each.section.first + each.end - 1))): each.signature
        for each in survey.plan(changes.bake(survey.facts)).stretches
    }
    for slot in survey.keys.slots:
        records = []
        for address, curve in slot.curves.items():
            look = survey.wanted_looks.get(curve, "")
            runs = (
                run._replace(signature=signatures.get((run.line, run.span), ""), look=look) for run in curve.record.runs
            )
            records += [replace(curve.record, address=address, runs=tuple(runs))] * bool(curve.record.runs)
        if records:
            slot.record(character.uid, records)
