"""A take is one sound as one character says it: its dialog and its cues, kept in the .blend file."""

from functools import lru_cache
from pathlib import Path

from ...engine.dialog.script import read_dialog
from ...engine.editing import EditedCues
from ...engine.files import blaming
from ...engine.storage.takes import packed_take, unpacked_take
from . import paths
from .properties import ALSAC_Character, ALSAC_Take, new_uid, scene_of

TYPED = (
    "dialog_source",
    "dialog",
    "dialog_text",
    "dialog_file",
    "language",
    "footage_file",
    "track",
    "track_number",
    "speaker",
)


def by_uid(stored: ALSAC_Character, uid: str) -> ALSAC_Take | None:
    return next((take for take in stored.takes if take.uid == uid), None)


def path_of(take: ALSAC_Take) -> Path:
    """By way of the Sound where there is one, whose path Blender keeps up to date."""
    if take.sound:
        return paths.absolute(take.sound.filepath, take.sound.library)
    return paths.located(scene_of(take), take.file)


def add_take(stored: ALSAC_Character, draft: ALSAC_Take | None) -> ALSAC_Take:
    """It starts with what was typed for it in `draft`, which is then cleared for the next."""
    take = stored.takes.add()
    take.uid = new_uid()
    if draft:
        for name in TYPED:
            setattr(take, name, getattr(draft, name))
        draft.dialog, draft.dialog_file, draft.dialog_text, draft.footage_file = "", "", None, ""
        draft.track, draft.speaker = "MIX", ""
    return take


def cues_of(take: ALSAC_Take | None) -> EditedCues | None:
    if not take or not take.revision:
        return None
    holder = _holder(take.revision)
    if not holder:
        with blaming(path_of(take).name):
            holder.append(unpacked_take(take.cues))
    return holder[0]


@lru_cache(maxsize=512)
def _holder(_revision: str) -> list[EditedCues]:
    """The cue list reads a take on every redraw, and even fetching its string would drag."""
    return []


def store_cues(take: ALSAC_Take, cues: EditedCues) -> None:
    if (packed := packed_take(cues)) != take.cues:
        take.cues, take.revision = packed, new_uid()


def dialog_of(take: ALSAC_Take, notes: list[str] | None = None) -> str:
    if take.dialog_source == "TEXT":
        return take.dialog_text.as_string() if take.dialog_text else ""
    if take.dialog_source == "FILE":
        return read_dialog(paths.located(scene_of(take), take.dialog_file), notes) if take.dialog_file else ""
    return take.dialog


def track_of(take: ALSAC_Take | None) -> str:
    """As the engine names it; empty for the whole sound."""
    if not take or take.track == "MIX":
        return ""
    return str(take.track_number) if take.track == "NUMBER" else take.track.lower()


def holds_work(take: ALSAC_Take) -> bool:
    """Whether the animator has typed or corrected anything in it."""
    cues = cues_of(take)
    return bool(take.dialog or take.dialog_text or take.dialog_file or (cues and cues.edited.any()))
