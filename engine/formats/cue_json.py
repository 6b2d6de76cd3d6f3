"""Our JSON, which holds everything. It extends Rhubarb's, so whatever reads that reads ours."""

import json
from dataclasses import replace
from typing import Any

from ..cues import USUAL_LOUDNESS, Cues, Word
from ..errors import AlsacError
from ..json_data import checked_document, dump_json, number, parse_json, typed
from ..shapes import shape_set
from ..text import one_line, seconds
from . import papagayo
from .labels import Label, Options, check_time, cues_from, with_words

KIND, VERSION = "alsac-cues", 1


def read(text: str, options: Options) -> Cues:
    data = _fields(parse_json(text), "the file")
    if "format" in data:
        checked_document(data, KIND, VERSION)
    if "mouthcues" not in data:
        if data.keys() & {"voices", "phrases"}:
            return papagayo.from_json(data, options)
        raise AlsacError("the JSON has no 'mouthCues'")
    metadata = _fields(data.get("metadata", {}), "metadata")
    duration = _number(metadata, "duration", "metadata", 0.0)
    check_time("metadata", max(duration, 0))
    labels = []
    for index, item in enumerate(typed(data["mouthcues"], list, "mouthCues"), 1):
        where = f"cue {index}"
        cue = _fields(item, where)
        confidence, loudness = (
            min(max(_number(cue, name, where, usual), 0), 1)
            for name, usual in (("confidence", 1.0), ("loudness", USUAL_LOUDNESS))
        )
        value = typed(cue.get("value"), str, f"value of {where}").strip()
        labels.append(
            Label(where, _number(cue, "start", where), _number(cue, "end", where), value, confidence, loudness)
        )
    words = []
    for index, item in enumerate(typed(data.get("words", []), list, "words"), 1):
        word = _fields(item, where := f"word {index}")
        words.append(
            Word(
                _number(word, "start", where),
                _number(word, "end", where),
                typed(word.get("text"), str, f"text of {where}"),
            )
        )
    known = shape_set(typed(data["shapes"], str, "shapes")).name if "shapes" in data else None
    cues = with_words(cues_from(labels, options, duration, known), words)
    return replace(cues, sound=one_line(str(metadata.get("soundfile", ""))))


def _fields(value: Any, name: str) -> dict[str, Any]:
    return {key.lower(): item for key, item in typed(value, dict, name).items() if item is not None}


def _number(fields: dict[str, Any], name: str, where: str, default: float | None = None) -> float:
    return number(fields.get(name, default), f"{name} of {where}")


def write_rhubarb(cues: Cues, options: Options) -> str:
    """In Rhubarb's own layout, a cue a line, which some scripts rely on."""
    rows = ",\n".join(
        f'    {{ "start": {seconds(cue.start)}, "end": {seconds(end)}, "value": "{cue.shape}" }}'
        for cue, end in zip(cues, cues.ends.tolist(), strict=True)
    )
    sound = json.dumps(one_line(options.sound))
    metadata = f'  "metadata": {{\n    "soundFile": {sound},\n    "duration": {seconds(cues.duration)}\n  }}'
    return f'{{\n{metadata},\n  "mouthCues": [\n{rows}\n  ]\n}}\n'


def write(cues: Cues, options: Options) -> str:
    data: dict[str, Any] = {"format": KIND, "version": VERSION, "shapes": cues.shape_set.name}
    data["metadata"] = {"soundFile": one_line(options.sound), "duration": round(cues.duration, 6)}
    data["mouthCues"] = [
        {"start": round(cue.start, 6), "end": round(end, 6), "value": cue.shape}
        | {"confidence": round(cue.confidence, 3), "loudness": round(cue.loudness, 3)}
        for cue, end in zip(cues, cues.ends.tolist(), strict=True)
    ]
    data["words"] = [
        {"start": round(start, 6), "end": round(end, 6), "text": one_line(text)} for start, end, text in cues.words
    ]
    return dump_json(data)
