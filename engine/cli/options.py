"""Options that several commands share, and the writing that they describe."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..animation.drawings import finished
from ..animation.motion import Mouth, whole_curves
from ..animation.style import Style
from ..audio import containers
from ..cues import Cues
from ..errors import AlsacError
from ..files import blaming, same_file, write_bytes
from ..formats.alphabets import ALPHABETS
from ..formats.cue_files import FORMATS, Format, format_for, render_cues, shapes_for
from ..formats.labels import Options
from ..formats.weights_csv import render_weights
from ..rigs.mapping import Mapping
from ..shapes import MPEG4, SHAPE_SETS, ShapeSet
from ..storage.presets import load_mapping, load_style
from .parser import between

STANDARD = Path("-")
WEIGHTS_FPS = 30.0
NEVER_WRITTEN = (*containers.EXTENSIONS, ".m4a", ".aac", ".mp4", ".mov", ".mkv", ".webm", ".alsc", ".blend")


def add_fps(parser: ArgumentParser) -> None:
    parser.add_argument("--fps", type=between(*limits.FRAME_RATES), metavar="N", help="frames a second")


def add_reading(parser: ArgumentParser) -> None:
    add_fps(parser)
    parser.add_argument(
        "--rate",
        type=between(*limits.SAMPLE_RATES, int),
        default=16_000,
        metavar="HZ",
        help="sample rate of .phn times",
    )
    parser.add_argument("--alphabet", choices=ALPHABETS, help="of phone labels (default: found from the labels)")


def reading(options: Namespace) -> Options:
    return Options(options.fps, options.rate, options.alphabet)


def add_style(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--style", default="natural", metavar="NAME|FILE", help="natural, expressive, subtle, cartoon or a preset"
    )
    parser.add_argument("--rig", metavar="NAME|FILE", help="the rig preset whose controls get weights, such as arkit")


def add_writing(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--format", choices=[*FORMATS, "csv"], help="default: by the extension, else tsv; csv is weights a frame"
    )
    parser.add_argument("--shapes", choices=SHAPE_SETS, help="default: mpeg4, or the set that the format is known for")
    add_style(parser)


def add_language(parser: ArgumentParser) -> None:
    parser.add_argument("--language", default="auto", metavar="CODE", help="of the dialog: auto, en, es, de, it or ja")


def protect(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write over what is being read, or over a kind of file that cues never are."""
    if any(same_file(output, path) for path in inputs) or output.suffix.lower() in NEVER_WRITTEN:
        raise AlsacError("this would overwrite an input, a sound or a scene; choose another output", file=output)


@dataclass(frozen=True)
class Writer:
    form: Format | None  # None for weights
    shapes: ShapeSet | None
    fps: float | None
    style: Style
    rig: Mapping | None

    @staticmethod
    def of(options: Namespace, output: Path, *, usual: str | None = None) -> "Writer":
        """`usual` is the format for an extension that stands for none."""
        extension = output.suffix[1:].lower()
        known = extension == "csv" or any(form.extension.lower() == extension for form in FORMATS.values())
        name = options.format or (extension if known or not usual else usual)
        form = None if name == "csv" else format_for(output, name)
        shapes = SHAPE_SETS.get(options.shapes)
        if form:
            shapes_for(form, MPEG4, shapes)  # refuse a wrong pair before any work
        return Writer(
            form, shapes, options.fps, load_style(options.style), load_mapping(options.rig) if options.rig else None
        )

    @property
    def extension(self) -> str:
        return self.form.extension if self.form else "csv"

    def write(self, cues: Cues, output: Path, *, sound: str = "", animate: bool = False) -> None:
        with blaming(output):
            if not self.form:
                fps, shapes = self.fps or WEIGHTS_FPS, self.shapes or MPEG4
                names = [control.name for control in self.rig.controls] if self.rig else shapes.shapes
                mouth = self.rig.mouth() if self.rig else Mouth.plain(shapes)
                text = render_weights(names, whole_curves(cues, mouth, self.style, fps), fps)
            else:
                shapes = shapes_for(self.form, cues.shape_set, self.shapes)
                if animate:
                    cues = finished(cues, shapes, self.style, self.form.frames(self.fps))
                text = render_cues(cues, self.form, Options(self.fps, sound=sound), shapes)
        if output == STANDARD:
            sys.stdout.buffer.write(text.encode())  # as UTF-8, whatever the console's own encoding
        else:
            write_bytes(output, text.encode())
