"""Formats that are one cue a line: TSV, Audacity labels, HTK, Festival, TIMIT, Moho DAT and ALSAC's viseme file."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice, pairwise

from ..cues import Cues
from ..errors import AlsacError
from ..shapes import ALSAC
from ..text import has_thousands, is_number, parse_count, parse_number, seconds
from . import units
from .labels import Label, Options, check_count, check_time, cues_from, noted
from .rows import header, rows
from .units import HTK_UNITS, USUAL_FPS

SAMPLE = 200  # rows that the unit and the columns are judged by
Time = Callable[[str, int], float]


def _has_spans(text: str) -> bool:
    return any(len(cells) > 2 and is_number(cells[1]) for _, cells in islice(rows(text), SAMPLE))


def _labels(text: str, time: Time, *, spans: bool) -> list[Label]:
    """Rows of start and name, or of start, end and name. The second column is a length if its heading says so."""
    above, _, last = text.rstrip().rpartition("\n")
    check_count(line := above.count("\n") + 1 + bool(above))
    end = 0.0
    with suppress(AlsacError):  # it gets its message in its turn
        end = max((time(cells[0], line) for _, cells in rows(last)), default=0)
    check_time(f"line {line}", max(end, 0))
    lengths = bool(re.match("(?i)dur|len", "".join(header(text)[1:2])))
    if not (labels := [_label(line, cells, time, spans, lengths) for line, cells in rows(text)]):
        raise AlsacError("the file holds no cues: no row begins with a time")
    return labels


def _label(line: int, cells: list[str], time: Time, spans: bool, lengths: bool) -> Label:
    if len(cells) < 2:
        raise AlsacError(f"line {line}: expected {'a start, an end' if spans else 'a time'} and a shape")
    start = time(cells[0], line)
    end, name = (start * lengths + time(cells[1], line), "".join(cells[2:3])) if spans else (None, cells[1])
    return Label(f"line {line}", start, end, name)


def _timed(text: str, options: Options, usual: str, *, spans: bool) -> tuple[list[Label], list[str]]:
    """Labels in the unit that the user gives, or else the header or the lengths; and a note if that is in doubt."""
    unit, notes = options.unit or units.named_in(" ".join(header(text)[: 1 + spans])), []
    if not unit and usual == "samples":
        unit = usual
    elif not unit:
        sample = [[(cell, line) for cell in cells[: 1 + spans]] for line, cells in islice(rows(text), SAMPLE)]
        times = sorted({parse_number(*cell) for row in sample for cell in row})
        whole = all(cell.isdigit() for row in sample for cell, _ in row)
        unit = units.shown_by([end - start for start, end in pairwise(times)], usual, whole=whole)
        if (unit != usual and unit != "seconds") or (unit == "seconds" and whole):
            notes.append(f"the times have no unit, and were taken for {unit} (see --unit)")
    if unit == "frames" and not options.fps:
        notes.append(f"the times are frames, read at {USUAL_FPS:g} fps (see --fps)")
    rate = units.per_second(unit, options)

    def time(cell: str, line: int) -> float:
        return (parse_count if unit != "seconds" and has_thousands(cell) else parse_number)(cell, line) / rate

    return _labels(text, time, spans=spans), notes


def _changes(cues: Cues) -> list[tuple[float, str]]:
    """Each cue's start and shape, and a last row of rest at the end."""
    return [*((cue.start, cue.shape) for cue in cues), (cues.duration, cues.shape_set.shapes[0])]


def _spans(cues: Cues) -> list[tuple[float, float, str]]:
    return [(cue.start, end, cue.shape) for cue, end in zip(cues, cues.ends.tolist(), strict=True)]


def read_seconds(text: str, options: Options) -> Cues:
    labels, notes = _timed(text, options, "seconds", spans=_has_spans(text))
    # Audacity's point labels last until the next.
    return noted(cues_from([x._replace(end=None) if x.end == x.start else x for x in labels], options), notes)


def write_tsv(cues: Cues, options: Options) -> str:
    return "".join(f"{seconds(start)}\t{shape}\n" for start, shape in _changes(cues))


def write_audacity(cues: Cues, options: Options) -> str:
    return "".join(f"{start:.6f}\t{end:.6f}\t{shape}\n" for start, end, shape in _spans(cues))


def read_htk(text: str, options: Options) -> Cues:
    """Times in 100 ns, unless the lengths show another unit. Festival's labels share the extension."""
    if mark := re.search(r"(?m)^#[ \t]*\n(?=\s*\d+[.,]\d+[ \t]+\d{1,3}\s)", text):
        return _read_festival("\n" * text.count("\n", 0, mark.end()) + text[mark.end() :], options)
    if (count := len(re.findall(r'(?m)^"\S*\.(?:lab|rec)"', text))) > 1:
        raise AlsacError(f"this master label file holds the labels of {count} sounds; give each its own file")
    labels, notes = _timed(re.sub(r"(?m)^\.[ \t]*$", "", text), options, "100ns", spans=True)
    phones: list[Label] = []
    for label in labels:
        # A label in context, left-phone+right, is its middle. HTS and Merlin may give each state a row, from [2].
        if phones and re.search(r".\[[3-9]\]$", label.text):
            phones[-1] = phones[-1]._replace(end=label.end)
        else:
            middle = re.fullmatch(r"(?:[^-+]*-(?!h$))?([^-+]+?)(?:\+.*|\[\d\])?", label.text[:200])
            phones.append(label._replace(text=middle[1]) if middle else label)
    return noted(cues_from(phones, options), notes)


def _read_festival(text: str, options: Options) -> Cues:
    """After a header and a '#', rows of an end in seconds, a colour and a phone."""
    ends = _labels(text, parse_number, spans=True)
    starts = [0.0, *(label.start for label in ends)]
    labels = [
        x._replace(start=start, end=x.start, text=x.text.rstrip(";")) for start, x in zip(starts, ends, strict=False)
    ]
    return cues_from(labels, options)


def write_htk(cues: Cues, options: Options) -> str:
    return "".join(
        f"{round(start * HTK_UNITS)} {round(end * HTK_UNITS)} {shape}\n" for start, end, shape in _spans(cues)
    )


def read_timit(text: str, options: Options) -> Cues:
    labels, notes = _timed(text, options, "samples", spans=True)
    return noted(cues_from(labels, options), notes)


def read_moho(text: str, options: Options) -> Cues:
    fps = options.fps or USUAL_FPS
    labels = _labels(text, lambda cell, line: max(parse_count(cell, line) - 1, 0) / fps, spans=False)
    # Papagayo 2 repeats the rest at the end of a pause, a frame later than the shape below it that ends the pause.
    repeats = {
        label
        for before, label, after in zip(labels, labels[1:], labels[2:], strict=False)
        if before.text.lower() == label.text.lower() == "rest" and label.start > after.start
    }
    cues = cues_from([label for label in labels if label not in repeats], options)
    return noted(cues, [] if options.fps else [f"a DAT file has no frame rate; read at {fps:g} fps (see --fps)"])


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
        _labels(body, lambda cell, line: parse_count(cell, line) / 1000, spans=False), options, known=ALSAC.name
    )


def write_visemes(cues: Cues, options: Options) -> str:
    body = "".join(f"{round(start * 1000)} {shape}\n" for start, shape in _changes(cues))
    return f"*****\n* Generated by ALSAC *\n*****\n{body}*\n"
