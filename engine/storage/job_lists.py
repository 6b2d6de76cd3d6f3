"""Job lists for `batch.py`: a CSV table or a JSON list, one job a row."""

import csv
import io
import re
from dataclasses import dataclass, fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ..errors import AlsacError
from ..files import blaming
from ..json_data import checked_document, parse_json, typed
from ..text import parse_number, read_text

KIND, VERSION = "alsac-jobs", 1
_SYNONYMS = {"scene": "blend", "file": "blend", "character": "object", "sound": "audio", "voice": "profile"}
_PATHS = ("blend", "audio", "output", "dialog", "profile", "style", "rig")


@dataclass(frozen=True)
class Job:
    """Each field is the `batch.py` option of the same name. Empty ones take that option's value."""

    blend: str = ""
    object: str = ""
    audio: str = ""
    strip: str = ""
    frame: float | None = None
    dialog: str = ""
    language: str = ""
    profile: str = ""
    style: str = ""
    rig: str = ""
    output: str = ""


def read_jobs(path: Path) -> list[Job]:
    """The jobs, with their files found from the list's own folder."""
    with blaming(path):
        text = read_text(path)
        rows = _json_rows(text) if text.lstrip()[:1] in ("[", "{") else _csv_rows(text)
        if not rows:
            raise AlsacError("the list holds no jobs")
        return [_job(row, place, path.parent) for place, row in rows]


def _field(name: str) -> str:
    name = name.strip().lower()
    return _SYNONYMS.get(name, name)


def _json_rows(text: str) -> list[tuple[str, dict[str, Any]]]:
    data = parse_json(text)
    if isinstance(data, dict):
        data = (checked_document(data, KIND, VERSION) if "format" in data else data).get("jobs")
    return [
        (f"job {index}", typed(row, dict, f"job {index}")) for index, row in enumerate(typed(data, list, "jobs"), 1)
    ]


def _csv_rows(text: str) -> list[tuple[str, dict[str, Any]]]:
    lines, names = text.split("\n"), {field.name for field in fields(Job)}
    headers = (
        index
        for index, line in enumerate(lines[:20])
        if names & {_field(cell.strip(' "')) for cell in re.split("[,;\t]", line)}
    )
    if (first := next(headers, None)) is None:
        raise AlsacError("line 1: the list needs a header row, such as object,audio,output")
    reader = csv.reader(
        io.StringIO("\n".join(lines[first:])), delimiter=max(",;\t", key=lines[first].count), skipinitialspace=True
    )
    try:
        header, rows = next(reader), []
        for cells in reader:
            if any(cell.strip() for cell in cells[len(header) :]):
                raise AlsacError(
                    f"line {first + reader.line_num}: more cells than the header has; "
                    "put quotes round a name with a comma"
                )
            if any(cell.strip() for cell in cells) and not cells[0].startswith("#"):
                rows.append((f"line {first + reader.line_num}", dict(zip(header, cells, strict=False))))
    except csv.Error as error:
        raise AlsacError(f"line {first + reader.line_num}: not valid CSV ({error})") from error
    return rows


def _job(row: dict[str, Any], place: str, folder: Path) -> Job:
    known = [field.name for field in fields(Job)]
    values: dict[str, Any] = {}
    for key, value in row.items():
        name, text = _field(key), "" if value is None else str(value).strip()
        # A column of the studio's own is passed over, but not one that looks like a slip of the hand.
        if not text or not get_close_matches(name[:40], known, cutoff=0.8):
            continue
        if name not in known or isinstance(value, list | dict) or "\0" in text:
            raise AlsacError(f"{place}: {key!r} must be one of {', '.join(known)}, with plain text or a number")
        if name == "frame":
            try:
                values[name] = parse_number(text, 0)
            except AlsacError:
                raise AlsacError(f"{place}: the frame {text[:40]!r} is not a number") from None
        else:
            is_path = name in _PATHS[:3] or (name in _PATHS and "." in text)
            values[name] = str(folder / text.replace("\\", "/")) if is_path else text
    return Job(**values)
