"""A whole sync, from a click to its report.

The long work reads the scene into plain data and leaves it untouched, so that cancelling is dropping the generator.
The last step reads it once more, and so honours whatever the user has done meanwhile.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from bpy.types import Scene

from ...engine.errors import AlsacError
from ...engine.steps import Steps, portion
from .. import compat
from ..media import strips
from ..rig import preview
from ..rig.finding import Found, finding, wants_measuring
from ..rig.gauging import gauging, wants_gauging
from ..rig.rig import rig_of
from ..scene import characters
from ..scene.characters import Character, Handle
from . import animating, applying, changes, storing
from .changes import Aim, Aiming, Facts, Plan, State, why_spared
from .checking import checked
from .lines import Source, read_lines, stored_line
from .listening import Heard, Hearing, hearings
from .quiet import paused
from .report import Report
from .survey import Survey

MEASURING, LISTENING = 0.1, 0.9  # where each ends on the progress bar


@dataclass
class Request:
    """One character's part in a sync."""

    handle: Handle
    aiming: Aiming
    source: Source | None = None
    heard: dict[str, Heard] = field(default_factory=dict)  # by take
    found: Found | None = None  # by measuring
    gauge: str = ""
    notes: list[str] = field(default_factory=list)
    # The edited lines that it will replace, with their titles. One that is edited after the click is not among them.
    at_stake: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def of(character: Character, aiming: Aiming, source: Source | None = None) -> "Request":
        """Raises AlsacError if the character cannot be synced."""
        preview.end(character.scene)
        request = Request(character.handle, aiming, source)
        survey = request.survey()
        if muted := [line.title for line in survey.facts if line.chosen and line.state is State.MUTED]:
            raise AlsacError(f"The strip '{muted[0]}' is muted. Unmute it, or choose another")
        aim = aiming(survey.facts)
        request.at_stake = {line.line: line.title for line in survey.facts if line.edit and not why_spared(line, aim)}
        return request

    def survey(self) -> Survey:
        character = self.handle.character()
        return Survey(character, read_lines(character, self.source), self.heard, self.found, self.gauge)

    def aim(self, lines: Sequence[Facts]) -> Aim:
        aim = self.aiming(lines)
        return replace(
            aim, asked=aim.asked - {line.line for line in lines if line.edit and line.line not in self.at_stake}
        )

    def planned(self) -> tuple[Survey, Plan]:
        survey = self.survey()
        self.notes += survey.check_keyable()
        return survey, survey.plan(self.aim(survey.facts))

    def measuring(self) -> Steps[None]:
        if not self.found and wants_measuring(self.handle.character()):
            self.found = yield from portion(finding(self.handle.character()), 0, 0.7)
        character = self.handle.character()
        if wants_gauging(rig := rig_of(character, self.found), self.gauge or character.stored.gauge):
            self.gauge = yield from portion(gauging(character, rig), 0.7, 1)

    def hearings(self) -> list[Hearing]:
        survey = self.survey()
        survey.check_keyable()
        aim = self.aim(survey.facts)
        due = {
            line.line
            for line in survey.facts
            if line.state is State.HEARD and (not line.edit or line.line in aim.asked)
        }
        return list(hearings(survey.character, [line for line in survey.lines if line.uid in due], self.notes))


def everyone(scene: Scene) -> list[Request]:
    """What Sync All asks for."""
    cast, requests = characters.living(scene), []
    if not cast:
        raise AlsacError("No character is set up in this scene. Sync one with Auto Lip Sync first")
    for character in cast:
        with naming(character.name, among=len(cast)):
            requests.append(Request.of(character, changes.sync_all))
    return requests


def syncing(requests: Sequence[Request]) -> Steps[list[Report]]:
    """Measure and listen to whatever is new, then key."""
    due = []
    for request in requests:
        with naming(request.handle.name, among=len(requests)):
            yield from portion(request.measuring(), 0, MEASURING)
            due += [(request, hearing) for hearing in request.hearings()]
        yield MEASURING
    for index, (request, hearing) in enumerate(due):
        share = (MEASURING + (LISTENING - MEASURING) * done / len(due) for done in (index, index + 1))
        request.heard[hearing.take] = yield from portion(hearing.steps(), *share)
    return (yield from portion(keying(requests), LISTENING, 1))


def keying(requests: Sequence[Request]) -> Steps[list[Report]]:
    """Key from the cues that there are."""
    memo: animating.Memo = {}
    for number, request in enumerate(requests):
        with naming(request.handle.name, among=len(requests)):
            yield from portion(request.measuring(), 0, 0)
            jobs = animating.jobs(*request.planned())
        for index, job in enumerate(jobs):
            yield (number + index / len(jobs)) / len(requests)
            job.runs(memo)
    yield 1.0
    for request in requests[1:]:  # none is changed unless all can be
        request.planned()
    return [checked(report) for request in requests for report in commit(request, memo)]


def commit(request: Request, memo: animating.Memo) -> list[Report]:
    """Its own report comes first, then those of any characters that it took a piece of sound from."""
    preview.end((character := request.handle.character()).scene)
    applying.mend_paths(character)
    survey, plan = request.planned()
    asked_at = request.source.frame if request.source else None
    with paused():
        if request.source and asked_at is not None and not request.source.silent and compat.PLAYS_SOUND:
            request = _with_its_strip(request, request.source, survey)
            survey, plan = request.planned()
        given = {
            line.uid
            for line in survey.lines
            if line.chosen or (line.by_channel and not stored_line(character, line.uid))
        }
        report = applying.apply(survey, plan, memo)
        character = report.character.character()
        chosen = [line for line in survey.lines if line.chosen]
        for line in chosen:
            if asked_at is not None and (stored := stored_line(character, line.uid)):
                stored.frame = asked_at
        losers = storing.hand_over_pieces(
            character, [line.strip for line in survey.lines if line.strip and line.uid in given]
        )
    report = replace(report, notes=[*request.notes, *report.notes])
    return [report, *(follow(loser) for loser in losers if loser.stored.live)]


def follow(character: Character) -> Report:
    """Bring the untouched lines up to date at once. What stands in the way is told, not raised."""
    try:
        return commit(Request(character.handle, changes.slider), {})[0]
    except AlsacError as error:
        return Report(character.handle, notes=[str(error)])


@contextmanager
def naming(name: str, *, among: int) -> Iterator[None]:
    """Say whose a complaint is, where there are several characters."""
    try:
        yield
    except AlsacError as error:
        raise (type(error)(f"{name}: {error}") if among > 1 else error) from None


def _with_its_strip(request: Request, source: Source, survey: Survey) -> Request:
    """The file gets a strip at its frame, so that the animator hears what the mouth says."""
    scene, line = survey.character.scene, next(line for line in survey.lines if line.chosen)
    assert source.frame is not None
    if line.strip:
        compat.shift(line.strip.strip, source.frame - round(line.strip.placement.origin))
    if not (strip := line.strip or strips.add_strip(scene, source.path, source.frame)):
        return request
    placed = replace(request, source=Source.of([strip]), heard={})
    take = next(each.take for each in read_lines(survey.character, placed.source) if each.chosen)
    placed.heard = {take if key == line.take else key: heard for key, heard in request.heard.items()}
    return placed
