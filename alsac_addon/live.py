"""Baking again at once when a slider moves or a cue is edited."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ..engine.errors import AlsacError
from . import characters, preview, rig, status, sync, takes

LONGEST = 300.0  # seconds of speech; with more, a slider would drag, and the panel offers Bake instead
_paused = False


@contextmanager
def paused() -> Iterator[None]:
    """For setting several things, with one bake or none after them."""
    global _paused
    before, _paused = _paused, True
    try:
        yield
    finally:
        _paused = before


def setting_changed(character: Any, _context: Any) -> None:
    if not _paused:
        follow(character)


def follow(character: Any) -> None:
    """Bring the character's keys up to date, if it has any and that is quick."""
    if not character.uid or not character.live:
        return
    sheets = filter(None, map(takes.sheet_of, character.takes))
    if sum(sheet.cues.duration for sheet in sheets) > LONGEST or status.running():
        status.tell(character.uid, ["Click Bake to apply the change"])
    else:
        refresh(character)


def entry_changed(_entry: Any, context: Any) -> None:
    """While a shape is previewed, the face shows each change to it. Otherwise the keys follow."""
    if _paused:
        return
    with suppress(AlsacError):  # a mapping is often unusable halfway through an edit; the panel says so
        character, objects = characters.selected(context)
        if shape := context.scene.alsac.previewed:
            preview.show(context.scene, objects, rig.build(objects, characters.mapping_of(character)), shape)
        else:
            follow(character)


def refresh(character: Any, *, gently: bool = True) -> None:
    try:
        status.tell(character.uid, sync.rebake(character.id_data, character, gently=gently).notes)
    except AlsacError as error:
        status.tell(character.uid, [str(error)])
