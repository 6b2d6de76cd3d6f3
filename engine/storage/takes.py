"""A take's cues, lips and edits, as a .blend file keeps them."""

import base64
import binascii
import json
import zlib
from typing import Any

import numpy as np

from ..cues import TRACKS, Cues, Word
from ..editing import CHOSEN, SET, EditedCues
from ..errors import AlsacError
from ..json_data import checked_document, parse_json
from ..lips import track
from ..visemes import VISEMES

KIND, VERSION = "alsac-take", 1
_ROW = np.dtype([("start", "<f8"), ("shape", "u1"), ("confidence", "u1"), ("loudness", "u1"), ("edited", "?")])


def packed_take(own: EditedCues) -> str:
    """As one string. Blender copies and compares that at once, where 20,000 items would drag on every edit."""
    cues, rows = own.cues, np.zeros(len(own.cues), _ROW)
    rows["start"], rows["shape"], rows["edited"] = cues.starts, cues.shapes, own.edited
    rows["confidence"], rows["loudness"] = np.round(cues.confidence * 250), np.round(cues.loudness * 250)
    percents = np.round(cues.strengths * 100).astype("u1")
    return json.dumps(
        {
            "format": KIND,
            "version": VERSION,
            "duration": cues.duration,
            "notes": cues.notes,
            "words": cues.words,
            "cues": _as_text(rows.tobytes()),
            **{name: _as_text(track.packed(lips)) for name, lips in cues.tracks.items()},
            **({"strength": _as_text(percents.tobytes())} if (percents != 100).any() else {}),
            **({"edits": _as_text(own.edits.astype("u1").tobytes())} if own.edited.any() else {}),
        }
    )


def unpacked_take(text: str) -> EditedCues:
    data = checked_document(parse_json(text), KIND, VERSION)
    try:
        rows = np.frombuffer(_as_bytes(data["cues"]), _ROW)
        levels, words = (
            (rows["confidence"] / 250, rows["loudness"] / 250),
            tuple(Word(*word) for word in data["words"]),
        )
        tracks: dict[str, Any] = {name: track.unpacked(_as_bytes(data[name])) for name in TRACKS if name in data}
        percents = np.frombuffer(_as_bytes(data["strength"]), "u1") if "strength" in data else None
        edits = rows["edited"] * (SET if rows["edited"].all() else CHOSEN)  # as a take that does not say was keyed
        if "edits" in data:
            edits = np.frombuffer(_as_bytes(data["edits"]), "u1").reshape(len(rows)).astype(int)
        if edits.max() > CHOSEN or rows["shape"].max() >= len(VISEMES) or not all(map(len, tracks.values())):
            raise ValueError
        cues = Cues(
            rows["start"].copy(),
            rows["shape"].astype(int),
            *levels,
            data["duration"],
            words=words,
            notes=tuple(data["notes"]),
            strength=None if percents is None else percents.reshape(len(rows)) / 100,
            **tracks,
        )
    except (KeyError, TypeError, ValueError, binascii.Error, zlib.error) as error:
        raise AlsacError("the stored cues are damaged") from error
    return EditedCues(cues, edits)


def _as_text(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 1)).decode()


def _as_bytes(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))
