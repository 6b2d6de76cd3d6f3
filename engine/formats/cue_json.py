"""Our JSON, which holds everything. It extends Rhubarb's, so whatever reads that reads ours."""

from dataclasses import replace
from typing import Any

from ..cues import USUAL_LOUDNESS, Cues, Word
from ..errors import AlsacError
from ..json_data import checked_document, dump_json, number, parse_json, typed
from ..shapes import shape_set
from ..text import one_line
from .labels import Label, Options, cues_from

KIND, VERSION = "alsac-cues", 1


def read(text: str, options: Options) -> Cues:
    data = _fields(parse_json(text), "the file")
    if "format" in data:
        checked_document(data, KIND, VERSION)
    if "mouthcues" not in data:
        raise AlsacError("the JSON has no 'mouthCues'")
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
    known = shape_set(typed(data["shapes"], str, "shapes")) if "shapes" in data else None
    duration = _number(_fields(data.get("metadata", {}), "metadata"), "duration", "metadata", 0.0)
    return replace(cues_from(labels, options, duration, known), words=tuple(sorted(words)))


def _fields(value: Any, name: str) -> dict[str, Any]:
    return {key.lower(): item for key, item in typed(value, dict, name).items() if item is not None}


def _number(fields: dict[str, Any], name: str, where: str, default: float | None = None) -> float:
    return number(fields.get(name, default), f"{name} of {where}")


def write_rhubarb(cues: Cues, options: Options) -> str:
    return dump_json(_rhubarb(cues, options))


def write(cues: Cues, options: Options) -> str:
    data = {"format": KIND, "version": VERSION, "shapes": cues.shape_set.name, **_rhubarb(cues, options)}
    for item, cue in zip(data["mouthCues"], cues, strict=True):
        item |= {"confidence": round(cue.confidence, 3), "loudness": round(cue.loudness, 3)}
    data["words"] = [
        {"start": round(start, 6), "end": round(end, 6), "text": one_line(text)} for start, end, text in cues.words
    ]
    return dump_json(data)


def _rhubarb(cues: Cues, options: Options) -> dict[str, Any]:
    spans = zip(cues, cues.ends.tolist(), strict=True)
    return {
        "metadata": {"soundFile": one_line(options.sound), "duration": round(cues.duration, 6)},
        "mouthCues": [{"start": round(cue.start, 6), "end": round(end, 6), "value": cue.shape} for cue, end in spans],
    }
