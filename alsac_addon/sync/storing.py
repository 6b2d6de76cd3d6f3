"""Keeping a character's lines and takes in the scene."""

from collections.abc import Collection, Sequence

from ..keying.keys import Keys
from ..media.recording import Recording
from ..media.strips import PlacedStrip
from ..scene import characters, paths, takes
from ..scene.characters import Character
from ..scene.properties import ALSAC_Line, remove_where, settings_of
from .changes import Plan, State
from .lines import Line, read_lines, refusal, stored_line
from .survey import Survey


def store(character: Character, survey: Survey, plan: Plan, keys: Keys) -> None:
    """After `plan` was applied, which left `keys`."""
    stored, uids = character.stored, {}
    for line, facts in sorted(zip(survey.lines, survey.facts, strict=True), key=lambda pair: not pair[0].chosen):
        if line.recording and line.take not in uids and survey.cues_of(line):
            uids[line.take] = _store_take(character, survey, line, line.recording)
        own = store_line(character, line)
        own.dropped = line.uid in plan.dropped
        if take := takes.by_uid(stored, uids.get(line.take, "")):
            own.take = take.uid
            if facts.placement and line.uid not in plan.spared:
                own.origin, own.start, own.end = facts.placement.origin, facts.placement.start, facts.placement.end
                own.revision = take.revision
        if line.strip and facts.cues:
            line.strip.note_length(facts.cues.duration)
    note_keys(character, keys, plan.changes.keys() - plan.spared)
    used = {line.take for line in stored.lines}
    remove_where(stored.takes, lambda take: take.uid not in used and not takes.holds_work(take))
    stored.live = True


def note_keys(character: Character, keys: Keys, lines: Collection[str]) -> bool:
    """Note which members have keys of these lines, and forget dropped lines that have none. Says if any has keys."""
    members = {
        member.uid: keys.lines(member.object)
        for member in character.stored.members
        if member.object and member.object in keys.blocks
    }
    for line in (line for line in character.stored.lines if line.uid in lines):
        line.members = " ".join(uid for uid, own in members.items() if line.uid in own)
    remove_where(character.stored.lines, lambda line: line.dropped and not line.members)
    return any(members.values())


def store_line(character: Character, line: Line) -> ALSAC_Line:
    if not (stored := stored_line(character, line.uid)):
        stored = character.stored.lines.add()
        stored.uid, stored.loose = line.uid, not line.strip
        stored.frame = round(line.strip.placement.origin) if line.strip else line.frame
    stored.name = line.title
    if line.speaker:
        stored.speaker_object, stored.frame = line.speaker.object, line.frame
        stored.loose, stored.by_speaker = False, True
    if line.strip:
        stored.scene = None if line.strip.host == character.scene else line.strip.host
        stored.by_channel = line.by_channel
        line.strip.mark(line.uid, without=[*_others(character, line.uid), *[refusal(character)] * line.chosen])
    return stored


def take_away(character: Character, line: Line) -> None:
    """The character says the line no more. Its keys go with the next sync, unless they were edited."""
    if stored := stored_line(character, line.uid):
        stored.dropped = True
    if line.strip:
        inherited = [] if stored else _others(character, line.uid)
        line.strip.mark(*[refusal(character)] * (line.strip.channel == character.stored.channel), without=inherited)


def hand_over_pieces(character: Character, strips: Sequence[PlacedStrip]) -> list[Character]:
    """A piece that was cut from someone's line and given to `character` is theirs no more. Returns who lost one.

    A whole strip can be said by several, as a chorus.
    """
    losers = []
    for other in (other for other in characters.living(character.scene) if strips and other.uid != character.uid):
        lines = [line for line in read_lines(other) if line.strip and line.state is not State.DROPPED]
        together = other.stored.channel and other.stored.channel == character.stored.channel
        given = [line for line in lines if line.strip in strips and not together]
        pieces = [line for line in given if any(_are_pieces(line, rest) for rest in lines if rest not in given)]
        for line in pieces:
            take_away(other, line)
        # A strip that only bore the mark of one of theirs has left that line a piece shorter.
        marks = {mark for strip in strips for mark in strip.marks}
        losers += [other] * bool(pieces or any(line.uid in marks and line.strip not in strips for line in lines))
    return losers


def _are_pieces(first: Line, second: Line) -> bool:
    """Whether they are different parts of one sound."""
    assert first.strip and second.strip
    one, two = ((p.start - p.origin, p.end - p.origin) for p in (first.strip.placement, second.strip.placement))
    return first.take == second.take and min(one[1], two[1]) - max(one[0], two[0]) < 1


def _others(character: Character, uid: str) -> list[str]:
    return [line.uid for line in character.stored.lines if line.uid != uid]


def _store_take(character: Character, survey: Survey, line: Line, recording: Recording) -> str:
    draft = settings_of(character.scene).draft_take if line.chosen else None
    known = takes.by_uid(character.stored, line.take)
    take = known or takes.add_take(character.stored, draft)
    if (
        not known
        or (not take.sound and recording.sound)
        or (Recording.of(take).is_missing and not recording.is_missing)
    ):
        take.sound, take.file = recording.sound, paths.portable(recording.path)
    if heard := survey.heard.get(line.take):
        heard.store(take)
    return take.uid
