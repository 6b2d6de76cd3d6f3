"""Formats that are one cue a line: TSV, Audacity labels, HTK, TIMIT, Moho DAT and ALSAC's viseme file."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from ..cues import Cues
from ..errors import AlsacError
from ..shapes import ALSAC
from ..text import is_number, numbered_lines, parse_count, parse_number, seconds
from .labels import Label, Options, cues_from

HTK_UNITS = 10_000_000  # a second
USUAL_FPS = 24.0
HEADER_LINES = 5
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type ASCII


def rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each line of data, whatever separates them, after any title and header."""
    skipped = 0
    for line, content in numbered_lines(text):
        content = content.translate(_FULL_WIDTH).strip()
        by_commas = re.match(r'("[^"]*"|[-+\d.eE]+) *, *([^\d\s]|[\d.]+[a-z]?$|[\d.]+ *,)', content)
        separator = "\t" if "\t" in content else ";" if ";" in content else "," if by_commas else None
        parts = (
            re.split(r',(?=(?:[^"]*"[^"]*")*[^"]*$)', content[:2000]) if separator == "," else content.split(separator)
        )
        cells = [re.sub(r'^"(.*)"$', r"\1", part.strip()).strip() for part in parts]
        cells = [cell for cell in cells if cell]
        if not cells or cells[0].startswith(("#", "\\", "//")):  # Audacity puts frequencies after a backslash
            continue
        if skipped < HEADER_LINES and not is_number(cells[0]) and not re.match(r"[-+.]?\d\S*$|\S?[.,]\d", cells[0]):
            skipped += 1
            continue
        skipped = HEADER_LINES
        yield line, cells


def _labels(text: str, time: Callable[[str, int], float], *, spans: bool | None = None) -> list[Label]:
    """Rows of start and name, or of start, end and name; told apart by their cells unless `spans` says."""
    table = list(rows(text))
    points = spans is None  # Audacity's point labels last until the next
    if spans is None:
        spans = any(len(cells) > 2 and is_number(cells[1]) for _, cells in table)
    labels = []
    for line, cells in table:
        if len(cells) < 2:
            raise AlsacError(f"line {line}: expected {'a start, an end' if spans else 'a time'} and a shape")
        end, name = (time(cells[1], line), "".join(cells[2:3])) if spans else (None, cells[1])
        labels.append(Label(f"line {line}", time(cells[0], line), end, name))
    return [label._replace(end=None) if points and label.end == label.start else label for label in labels]


def _changes(cues: Cues) -> list[tuple[float, str]]:
    """Each cue's start and shape, and a last row of rest at the end."""
    return [*((cue.start, cue.shape) for cue in cues), (cues.duration, cues.shape_set.shapes[0])]


def _spans(cues: Cues) -> list[tuple[float, float, str]]:
    return [(cue.start, end, cue.shape) for cue, end in zip(cues, cues.ends.tolist(), strict=True)]


def read_seconds(text: str, options: Options) -> Cues:
    return cues_from(_labels(text, parse_number), options)


def write_tsv(cues: Cues, options: Options) -> str:
    return "".join(f"{seconds(start)}\t{shape}\n" for start, shape in _changes(cues))


def write_audacity(cues: Cues, options: Options) -> str:
    return "".join(f"{start:.6f}\t{end:.6f}\t{shape}\n" for start, end, shape in _spans(cues))


def read_htk(text: str, options: Options) -> Cues:
    """Times in 100 ns; or in seconds, as many tools write them, if any has a fraction."""
    text = re.sub(r"(?m)^\.\s*$", "", text)
    labels = _labels(text, parse_number, spans=True)
    if (
        all(label.start == int(label.start) for label in labels)
        and max((x.end or 0 for x in labels), default=0) >= 10_000
    ):
        labels = _labels(text, lambda cell, line: parse_count(cell, line) / HTK_UNITS, spans=True)
    # A label in context, left-phone+right, is its middle.
    return cues_from(
        [x._replace(text=re.sub(r"^(?:\S*?-(?!h$))?([^-+]+)(?:\+.*)?$", r"\1", x.text[:200])) for x in labels], options
    )


def write_htk(cues: Cues, options: Options) -> str:
    return "".join(
        f"{round(start * HTK_UNITS)} {round(end * HTK_UNITS)} {shape}\n" for start, end, shape in _spans(cues)
    )


def read_timit(text: str, options: Options) -> Cues:
    return cues_from(_labels(text, lambda cell, line: parse_count(cell, line) / options.rate, spans=True), options)


def read_moho(text: str, options: Options) -> Cues:
    fps = options.fps or USUAL_FPS
    cues = cues_from(_labels(text, lambda cell, line: max(parse_count(cell, line) - 1, 0) / fps, spans=False), options)
    return (
        cues
        if options.fps
        else replace(cues, notes=(f"a DAT file has no frame rate; read at {fps:g} fps (see --fps)",))
    )


def write_moho(cues: Cues, options: Options) -> str:
    fps = options.fps or USUAL_FPS
    frames = {round(start * fps) + 1: shape for start, shape in _changes(cues)}
    return "MohoSwitch1\n" + "".join(f"{frame} {shape}\n" for frame, shape in frames.items())


def read_visemes(text: str, options: Options) -> Cues:
    """Milliseconds and ALSAC's shapes, after a header of stars and before a line that starts with one."""
    lines = text.split("\n")
    first = next((index for index, line in enumerate(lines) if re.match(r'[\s"]*\d', line)), 0)
    last = next((index for index in range(first, len(lines)) if re.match(r'[\s"]*\*', lines[index])), len(lines))
    body = "\n" * first + "\n".join(lines[first:last])
    return cues_from(
        _labels(body, lambda cell, line: parse_count(cell, line) / 1000, spans=False), options, known=ALSAC
    )


def write_visemes(cues: Cues, options: Options) -> str:
    body = "".join(f"{round(start * 1000)} {shape}\n" for start, shape in _changes(cues))
    return f"*****\n* Generated by ALSAC *\n*****\n{body}*\n"
