"""Working out the keys of the stretches that a plan wants and the curves lack."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...engine.animation import motion
from ...engine.animation.acting import over_acting, parting, without_speech
from ...engine.animation.motion import Mouth
from ...engine.animation.style import Style
from ...engine.arrays import Array
from ...engine.curves.rows import FRAME, as_rows, packed
from ..keying.curve import Curve, Rewrite
from ..keying.ledger import Run
from ..media import strips
from ..rig.standing import standing
from .changes import Plan, Stretch
from .survey import UNASSIGNED, Survey

Memo = dict[bytes, list[Run]]


@dataclass(frozen=True)
class Job:
    """Plain data, so that it can be done while the user works."""

    stretch: Stretch
    mouth: Mouth
    looks: list[str]
    style: Style
    fps: float
    scale: float
    acting: Array  # the stretch's frames by channels

    def runs(self, memo: Memo) -> list[Run]:
        """One for each channel."""
        key = hashlib.sha256(" ".join([self.stretch.signature, *self.looks]).encode() + self.acting.tobytes()).digest()
        if key not in memo:
            memo[key] = self._worked_out()
        return [run._replace(line=self.stretch.line) for run in memo[key]]

    def _worked_out(self) -> list[Run]:
        stretch, section = self.stretch, self.stretch.section
        speech = motion.curves(section.cues, self.mouth, self.style, section.frames, self.fps)
        acting = np.pad(self.acting, ((stretch.start, section.frames - stretch.end), (0, 0)), mode="edge")
        values = over_acting(speech, acting, section.cues, self.mouth, self.style, self.fps)[
            stretch.start : stretch.end
        ]
        under = self.acting[[0, -1]]
        ends = np.where(np.array(stretch.closed)[:, None], under, values[[0, -1]])
        rows_of = cache(lambda keys: as_rows(keys, section.first + stretch.start, self.scale))
        runs = []
        for keys, look, own in zip(
            motion.keyed(values, self.mouth, self.style, ends), self.looks, under.T.tolist(), strict=True
        ):
            rows = rows_of(keys)
            span = float(rows[0, FRAME]), float(rows[-1, FRAME])
            runs.append(Run("", stretch.signature, look, motion.VERSION, span, (own[0], own[1]), packed(rows)))
        return runs


def rewrite_for(survey: Survey, plan: Plan) -> Rewrite:
    wanted = {(stretch.line, stretch.signature) for stretch in plan.stretches if stretch.line not in plan.afresh}

    def is_stale(curve: Curve, run: Run) -> bool:
        fits = (run.line, run.signature) in wanted and survey.wanted_looks.get(curve) == run.look
        return not (fits or run.line in plan.spared)

    return Rewrite(is_stale, strips.keyed_range(survey.character.scene), plan.afresh, plan.spared)


def jobs(survey: Survey, plan: Plan) -> list[Job]:
    present, rig, stills = _present(survey, plan), survey.rig, _stills(survey)
    writable = [curve for curve in survey.curves if not (curve and curve.is_locked)]
    speech, result = {*survey.keys.foreign(rig.channels), *survey.keys.speech_beneath(rig.channels)}, []
    for stretch in plan.stretches:
        if not all((stretch.line, stretch.signature) in present[curve] for curve in writable):
            frames = (stretch.section.first + np.arange(stretch.start, stretch.end)) * survey.scale
            keyed = [survey.keys.acting(channel, frames, plan.afresh) for channel in rig.channels]
            columns = [
                np.full(len(frames), still) if own is None else own for own, still in zip(keyed, stills, strict=True)
            ]
            acting = np.column_stack(columns)
            spoken = np.any(
                [np.zeros(len(frames), bool), *((first <= frames) & (frames <= last) for first, last in speech)], axis=0
            )
            spoken[[0, -1]] = False
            if spoken.any():
                acting[spoken] = without_speech(acting, rig.mouth.values[0], survey.fps)[spoken]
            acting = np.round(acting, 6)
            result.append(
                Job(stretch, rig.mouth, survey.looks, survey.character.style, survey.fps, survey.scale, acting)
            )
    return result


def new_runs(survey: Survey, plan: Plan, memo: Memo) -> dict[Curve, list[Run]]:
    present, result = _present(survey, plan), defaultdict(list)
    for job in jobs(survey, plan):
        for curve, run in zip(survey.curves, job.runs(memo), strict=True):
            if curve and (run.line, run.signature) not in present[curve]:
                present[curve].add((run.line, run.signature))
                result[curve].append(run)
    return result


def standing_notes(survey: Survey) -> list[str]:
    """Of a mouth that stands open before its first keys, which may not be meant."""
    channels, mouth = survey.rig.channels, survey.rig.mouth
    unkeyed = [not (curve and (curve.fcurve or curve.record.runs)) for curve in survey.curves]
    held = np.flatnonzero((_stills(survey) != mouth.values[0]) & parting(mouth) & unkeyed)
    note = "{} is not at rest, and speech lies over that. If it is not meant, click Clear, reset it and sync again"
    return [note.format(channels[index].title) for index in held[:1]]


def _present(survey: Survey, plan: Plan) -> dict[Curve | None, set[tuple[str, str]]]:
    is_stale = rewrite_for(survey, plan).is_stale
    return {
        curve: {
            (run.line, run.signature)
            for run in (curve.record.runs if curve else ())
            if curve and not is_stale(curve, run)
        }
        for curve in survey.curves
    }


def _stills(survey: Survey) -> Array:
    """A face whose Action was taken away stands wherever the playhead left it, which is no acting."""
    if UNASSIGNED in survey.edits.values():
        return survey.rig.mouth.values[0]
    return standing(survey.character, survey.rig, np.array([survey.keys.still(each) for each in survey.rig.channels]))
