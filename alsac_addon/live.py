"""Baking again at once when a slider moves or a cue is edited."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..engine.errors import AlsacError
from . import status, sync, takes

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
    if _paused or not character.uid or not character.live:
        return
    sheets = filter(None, map(takes.sheet_of, character.takes))
    if sum(sheet.cues.duration for sheet in sheets) > LONGEST or status.running():
        status.tell(character.uid, ["Click Bake to apply the change"])
    else:
        refresh(character)


def refresh(character: Any) -> None:
    try:
        status.tell(character.uid, sync.rebake(character.id_data, character).notes)
    except AlsacError as error:
        status.tell(character.uid, [str(error)])
