"""A take is one sound as one character says it: its dialog and its cues, kept in the .blend file."""

import uuid
import zlib
from pathlib import Path
from typing import Any

from ..engine.editing import Sheet
from ..engine.errors import AlsacError
from ..engine.files import blaming, stamp
from ..engine.text import read_text
from . import folders

DIALOG_SETTINGS = ("dialog_source", "dialog", "dialog_text", "dialog_file", "language")
CACHED = 64
_sheets: dict[str, Sheet] = {}  # by revision, since the cue list reads one on every redraw


def path_of(take: Any) -> Path:
    """By way of the Sound where there is one, whose path Blender keeps up to date."""
    return (
        folders.absolute(take.sound.filepath, take.sound.library)
        if take.sound
        else folders.located(take.id_data, take.file)
    )


def find_take(character: Any, path: Path) -> Any:
    return next((take for take in character.takes if path_of(take) == path), None)


def ensure_take(character: Any, path: Path, sound: Any, draft: Any = None) -> Any:
    """A new take starts with the dialog that was typed for it in `draft`, which is then cleared for the next."""
    if not (take := find_take(character, path)):
        take = character.takes.add()
        for name in DIALOG_SETTINGS if draft else ():
            setattr(take, name, getattr(draft, name))
        if draft:
            draft.dialog, draft.dialog_file, draft.dialog_text = "", "", None
    take.sound, take.file = sound, folders.portable(path)
    return take


def sheet_of(take: Any) -> Sheet | None:
    if not take or not take.revision:
        return None
    if take.revision not in _sheets:
        if len(_sheets) >= CACHED:
            _sheets.clear()
        with blaming(path_of(take).name):
            _sheets[take.revision] = Sheet.unpacked(take.cues)
    return _sheets[take.revision]


def store_sheet(take: Any, sheet: Sheet) -> None:
    take.cues, take.revision = sheet.packed(), uuid.uuid4().hex


def dialog_of(take: Any) -> str:
    if take.dialog_source == "TEXT":
        return str(take.dialog_text.as_string()) if take.dialog_text else ""
    if take.dialog_source == "FILE":
        return read_text(folders.located(take.id_data, take.dialog_file)) if take.dialog_file else ""
    return str(take.dialog)


def sound_stamp(path: Path, packed: bytes | None) -> str:
    if packed is not None:
        return f"packed:{len(packed)}:{zlib.crc32(packed)}"
    with blaming(path):
        return stamp(path)


def staleness(take: Any) -> str:
    """Why a take's cues may no longer fit its sound; empty if they do."""
    if not take.stamp or take.stamp.startswith("packed") or (take.sound and take.sound.packed_file):
        return ""
    try:
        return "" if sound_stamp(path_of(take), None) == take.stamp else "The sound file has changed. Sync again"
    except AlsacError:
        return "The sound file is missing"
