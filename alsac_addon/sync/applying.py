"""Carrying out a plan: the only step of a sync that changes the scene."""

from collections.abc import Sequence
from functools import partial

from ..keying import actions, overrides
from ..keying.curve import Rewrite
from ..keying.keys import Keys
from ..media import strips
from ..rig import preview, renames, rna
from ..rig.channel import Channel
from ..scene import characters
from ..scene.characters import Character
from . import animating, storing
from .changes import Change, Plan, Verb
from .checking import standing_in_the_way
from .report import Report
from .survey import Survey, keys_of


def apply(survey: Survey, plan: Plan, memo: animating.Memo) -> Report:
    rig, notes = survey.rig, []
    changed = {line for line, change in plan.changes.items() if change.verb is not Verb.KEEP}
    first = not survey.character.stored.live
    character = survey.character.settled()
    rig.found.store(character)
    character.stored.gauge = survey.gauge
    copied = _clear_copies(character) if first else []
    now = survey
    if survey.keys.output != character.stored.output:
        notes.append("The keys stay where they are for the sake of the lines that were kept. Bake changes the Output")
    shot = strips.keyed_range(character.scene)
    if changed or any(curve.falls_short(shot) for curve in survey.keys.curves()):
        channels = rig.channels if any(stretch.line in changed for stretch in plan.stretches) else ()
        notes += (overridden := overrides.ensure(character, channels))
        now = survey.anew(character) if _set_poses_aside(character, channels) or copied or overridden else survey
        notes += animating.standing_notes(now) if channels else []
        if now.keys.make_room(animating.rewrite_for(now, plan), channels, character.name):
            now = survey.anew(character)
        now.keys.write(character.uid, animating.rewrite_for(now, plan), animating.new_runs(now, plan, memo))
    storing.store(character, survey, plan, now.keys)
    heard = [
        f"{line.title}: {note}"
        for line in survey.lines
        if line.take in survey.heard
        for note in survey.heard[line.take].cues.cues.notes
    ]
    notes = [*rig.notes, *notes, *heard]
    return Report(character.handle, [*copied, *plan.changes.values()], notes, list(standing_in_the_way(character, rig)))


def clear(character: Character) -> Report:
    """Remove a character's keys, and put back those that they covered. What was moved or added among them stays."""
    preview.end(character.scene)
    keyed = keys_of(character).lines()
    rewrite = _removal(character, keyed, keyed)
    keys_of(character).make_room(rewrite, (), character.name)
    keys = keys_of(character)
    left = [span for slot in keys.slots for span in slot.hand_over()]
    keys.write(character.uid, rewrite, {})
    titles = [line.name for line in character.stored.lines if line.uid in keyed]
    locked = storing.note_keys(character, keys, {line.uid for line in character.stored.lines})
    character.stored.live = False
    notes = ["Keys that you had moved or added were left, and are now yours"] * bool(left)
    notes += ["Locked curves were left as they are"] * bool(locked)
    return Report(character.handle, [Change(Verb.REMOVE, title, "you asked") for title in titles], notes)


def edited_titles(character: Character) -> list[str]:
    """Of the lines with keys that a person has touched."""
    edited = keys_of(character).edits()
    return [line.name for line in character.stored.lines if line.uid in edited]


def mend_paths(character: Character) -> None:
    """Blender mends a curve when its control is renamed, but not if that was done in the character's library."""
    for obj in character.objects:
        moves = {
            kind: {old: new for old, new in renames.renames(character, obj, kind).items() if old != new}
            for kind in ("key", "bone")
        }
        for slot in keys_of(character).slots if any(moves.values()) else ():
            if not slot.action.library and {obj, getattr(obj.data, "shape_keys", None)} & set(slot.blocks):
                slot.follow({"key_blocks": moves["key"], "pose.bones": moves["bone"]})


def _set_poses_aside(character: Character, channels: Sequence[Channel]) -> bool:
    """An Action that holds the mouth's poses is often left assigned. It is no acting, and must not be keyed into."""
    poses, found = {entry.target for entry in character.stored.entries}, False
    for block in dict.fromkeys(channel.block for channel in channels):
        if (data := actions.animation_of(block)) and data.action and data.action in poses:
            data.action, found = None, True
            for channel in (channel for channel in channels if channel.block == block):
                rna.write(block, *channel.address, channel.rest)
    return found


def _clear_copies(character: Character) -> list[Change]:
    """A duplicate of a character of this scene must not go on saying its original's lines, unless they were edited."""
    changes = []
    for other in (other for other in characters.living(character.scene) if other.uid != character.uid):
        titles = {line.uid: line.name for line in other.stored.lines}
        read = partial(Keys, character.objects, character.stored.output, other.uid, titles)
        keys = read()
        lines = keys.lines() - keys.edits().keys()
        if lines and set(keys.keyed_blocks).isdisjoint(keys_of(other).all_blocks):
            keys.make_room(rewrite := _removal(character, lines, keys.lines()), (), character.name)
            read().write(other.uid, rewrite, {})
            why = f"it was copied from '{other.name}'"
            changes += [Change(Verb.REMOVE, title, why) for line, title in titles.items() if line in lines]
    return changes


def _removal(character: Character, lines: set[str], among: set[str]) -> Rewrite:
    return Rewrite(lambda _curve, run: run.line in lines, strips.keyed_range(character.scene), lines, among - lines)
