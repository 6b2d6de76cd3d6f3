"""Reading the scene: a character's rig, lines and keys, and the facts that follow from them. It changes nothing."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import astuple, replace
from functools import cached_property

import numpy as np

from ...engine.animation import motion
from ...engine.animation.placement import Placement
from ...engine.curves.rows import Span
from ...engine.editing import EditedCues
from ...engine.errors import AlsacError
from ..keying import actions
from ..keying.curve import DRIFT, Curve
from ..keying.keys import Keys
from ..keying.ledger import Run
from ..media import strips
from ..rig.finding import Found
from ..rig.gauging import gauged
from ..rig.rig import Rig, rig_of
from ..scene import characters, takes
from ..scene.characters import Character
from .changes import Aim, Facts, Plan, decide, why_spared
from .lines import Line, stored_line
from .listening import Heard

UNASSIGNED = "its Action was unassigned or pushed down"


def keys_of(character: Character, lines: Collection[str] = ()) -> Keys:
    known = {*lines, *(line.uid for line in character.stored.lines)}
    return Keys(character.objects, character.stored.output, character.uid, known)


class Survey:
    def __init__(
        self, character: Character, lines: list[Line], heard: Mapping[str, Heard], found: Found | None, gauge: str = ""
    ) -> None:
        """`heard` are cues that are not stored yet, by take; `found` and `gauge` are measurements that are not."""
        self.gauge = gauge or character.stored.gauge
        self.character, self.lines, self.heard, self._found = character, lines, heard, found
        self.fps, self.scale = strips.frame_rate(character.scene), strips.time_scale(character.scene)
        self.keys = keys_of(character, [line.uid for line in lines])

    @cached_property
    def rig(self) -> Rig:
        return gauged(rig_of(self.character, self._found), self.gauge)

    @cached_property
    def looks(self) -> list[str]:
        """For each channel, a digest of its part in each shape."""
        mouth = self.rig.mouth
        numbers = np.round(np.vstack([mouth.values, mouth.stepped, mouth.travel]) * 1e4 + 0.01).astype("<i8")
        return [hashlib.sha256(column.tobytes()).hexdigest()[:8] for column in numbers.T]

    @cached_property
    def curves(self) -> list[Curve | None]:
        return [self.keys.curve(channel) for channel in self.rig.channels]

    @cached_property
    def wanted_looks(self) -> dict[Curve, str]:
        """Without slots, head and teeth share a curve. The first has the say."""
        return {curve: look for curve, look in reversed(list(zip(self.curves, self.looks, strict=True))) if curve}

    @cached_property
    def edits(self) -> dict[str, str]:
        """For each line whose keys a person has touched, how."""
        stored, edits = self.character.stored, self.keys.edits()
        for member in stored.members:
            if member.object in self.keys.blocks:
                found = {*self.keys.lines(member.object), *edits}
                edits |= {
                    line.uid: UNASSIGNED
                    for line in stored.lines
                    if member.uid in line.members and line.uid not in found
                }
        return edits

    @cached_property
    def facts(self) -> list[Facts]:
        """All that needs no rig."""
        extents: dict[str, set[Span]] = defaultdict(set)
        for uid, span in (extent for curve in self.keys.curves() for extent in curve.extents()):
            extents[uid].add(self._played(span))
        return [
            replace(self._heard_as(line), extents=tuple(sorted(extents[line.uid])), edit=self.edits.get(line.uid, ""))
            for line in self.lines
        ]

    def anew(self, character: Character) -> "Survey":
        """After its Actions or data-blocks were exchanged."""
        survey = Survey(character, self.lines, self.heard, self.rig.found)
        survey.keys.output = self.keys.output
        return survey

    def cues_of(self, line: Line) -> EditedCues | None:
        heard = self.heard.get(line.take)
        return heard.cues if heard else takes.cues_of(takes.by_uid(self.character.stored, line.take))

    def plan(self, aim: Aim) -> Plan:
        """Lines that stay keep the others with them, whatever the output: one Action would hide the other."""
        places = self.keys.places([line.line for line in self.facts if why_spared(line, aim)])
        self.keys.output = places.pop() if len(places) == 1 else self.keys.output
        style = [round(value, 5) if isinstance(value, float) else value for value in astuple(self.character.style)]
        foreign = [self._played(span) for span in self.keys.foreign(self.rig.channels)]
        outdated = self._outdated() if aim.asked else {}
        facts = [
            replace(line, signatures=self._signatures(line.line), outdated=outdated.get(line.line, ""))
            for line in self.facts
        ]
        return decide(facts, aim, foreign, self.fps, ascii((style, self.scale, self.rig.mouth.shape_set.name)))

    def check_keyable(self) -> list[str]:
        """Refuse a character whose keys could not be kept, or would be another's. Returns any notes."""
        character, blocks = self.character, {channel.block: channel.object for channel in self.rig.channels}
        for block, obj in blocks.items():
            actions.check_editable(obj, block)
        meshes = {obj.data for block, obj in blocks.items() if block.id_type == "KEY" and not block.library}
        twins = [obj for obj in character.scene.objects if obj.data in meshes and obj not in character.objects]
        if not twins:
            return []
        cause = f"'{twins[0].name}' shares its mesh with this character. Use Object > Relations > Make Single User"
        if any(other.stored.live and twins[0] in other.objects for other in characters.living(character.scene)):
            raise AlsacError(cause)
        return [f"{cause}, or it speaks too"]

    def _heard_as(self, line: Line) -> Facts:
        """The facts of a line that do not concern its keys."""
        stored, own = stored_line(self.character, line.uid), self.cues_of(line)
        was = (
            Placement(stored.origin, self.fps, stored.start, stored.end)
            if stored and stored.end > stored.start
            else None
        )
        found = line.strip or line.speaker or not stored or stored.loose
        now = line.placement(self.character.scene, own.cues.duration) if own and found else was
        moved = bool(was and now and not np.allclose(_frames(was), _frames(now), atol=0.01, rtol=0))
        take = takes.by_uid(self.character.stored, line.take)
        recued = line.take in self.heard or bool(stored and take and stored.revision != take.revision)
        cues = own.to_animate if own else None
        facts = Facts(line.uid, line.title, line.state, line.chosen, line.by_channel, cues, now)
        source = "Speaker" if line.speaker or (stored and stored.by_speaker) else "strip"
        return replace(facts, source=source, moved=moved, recued=recued)

    def _played(self, span: Span) -> Span:
        return span[0] / self.scale, span[1] / self.scale

    @cached_property
    def _runs(self) -> dict[str, list[tuple[Curve, Run]]]:
        """Those that could be written, by line."""
        runs = defaultdict(list)
        for curve in (curve for curve in self.keys.curves() if not (curve.is_locked or curve.is_sampled)):
            for run in (run for run in curve.record.runs if run.look):
                runs[run.line].append((curve, run))
        return runs

    def _signatures(self, line: str) -> frozenset[str] | None:
        runs = self._runs.get(line, [])
        signatures = frozenset(run.signature for _, run in runs)
        writable = {curve for curve in self.curves if not (curve and (curve.is_locked or curve.is_sampled))}
        fitting = all(self.wanted_looks.get(curve) == run.look for curve, run in runs)
        return signatures if fitting and len(runs) == len(signatures) * len(writable) else None

    def _outdated(self) -> dict[str, str]:
        """Lines that would come out differently if they were keyed afresh, and why."""
        everyone, result = [line.uid for line in self.lines], {}
        for channel, curve in zip(self.rig.channels, self.curves, strict=True):
            if curve and (runs := curve.record.runs) and not curve.is_locked:
                now = self.keys.acting(channel, np.ravel([run.span for run in runs]), everyone)
                assert now is not None
                for run, under in zip(runs, now.reshape(-1, 2), strict=True):
                    if abs(under - run.under).max() > DRIFT or curve.repeats:
                        result[run.line] = "the acting under it has changed"
                    elif run.motion < motion.VERSION:
                        result.setdefault(run.line, "the motion is better now")
        return result


def _frames(placement: Placement) -> tuple[float, float, float]:
    return placement.origin, placement.start, placement.end
