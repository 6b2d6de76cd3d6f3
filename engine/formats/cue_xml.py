"""Rhubarb's XML."""

from dataclasses import replace
from html import escape
from xml.parsers import expat

from .. import limits
from ..cues import Cues
from ..errors import AlsacError
from ..text import one_line, parse_number, seconds
from .labels import Label, Options, check_count, check_time, cues_from


def read(text: str, options: Options) -> Cues:
    parser = expat.ParserCreate("utf-8")  # the text is decoded already, whatever its declaration says
    blank = text[: len(text) - len(text.lstrip())].count("\n")
    opened: list[tuple[int, dict[str, str], list[str]]] = []
    labels: list[Label] = []
    durations, sounds = [0.0], [""]

    def start(_name: str, attributes: dict[str, str]) -> None:
        if len(opened) == limits.NESTING:
            raise AlsacError(
                f"line {parser.CurrentLineNumber + blank}: the XML is nested more than {limits.NESTING} deep"
            )
        opened.append((parser.CurrentLineNumber + blank, {key.lower(): value for key, value in attributes.items()}, []))

    def end(name: str) -> None:
        line, attributes, content = opened.pop()
        if name.lower() == "duration":
            durations.append(parse_number("".join(content), line))
            check_time(f"line {line}", durations[-1])
        elif name.lower() == "soundfile":
            sounds.append(one_line("".join(content)))
        elif name.lower() == "mouthcue":
            first, last = (parse_number(attributes.get(key, ""), line) for key in ("start", "end"))
            labels.append(Label(f"line {line}", first, last, "".join(content).strip()))
            check_count(len(labels))

    def refuse(*_: object) -> None:
        raise AlsacError(f"line {parser.CurrentLineNumber + blank}: XML that declares entities is not read")

    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse
    parser.buffer_text = True
    parser.CharacterDataHandler = lambda content: opened[-1][2].append(content)
    try:
        parser.Parse(text.lstrip().encode("utf-8"), True)
    except expat.ExpatError as error:
        raise AlsacError(f"line {error.lineno + blank}: not valid XML ({expat.ErrorString(error.code)})") from error
    return replace(cues_from(labels, options, durations[-1]), sound=sounds[-1])


def write(cues: Cues, options: Options) -> str:
    spans = zip(cues, cues.ends.tolist(), strict=True)
    rows = "".join(
        f'    <mouthCue start="{seconds(cue.start)}" end="{seconds(end)}">{cue.shape}</mouthCue>\n'
        for cue, end in spans
    )
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<rhubarbResult>\n  <metadata>\n'
        f"    <soundFile>{escape(one_line(options.sound))}</soundFile>\n"
        f"    <duration>{seconds(cues.duration)}</duration>\n"
        f"  </metadata>\n  <mouthCues>\n{rows}  </mouthCues>\n</rhubarbResult>\n"
    )
