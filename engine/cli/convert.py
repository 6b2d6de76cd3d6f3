"""`alsac convert`: one cue file to another."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..formats.cue_files import read_labels
from .options import STANDARD, Writer, add_reading, add_writing, protect, reading
from .parser import tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="cues or phone labels, in any format")
    parser.add_argument(
        "output", type=Path, metavar="OUT", help="its extension chooses the format; - is standard output"
    )
    add_writing(parser)
    add_reading(parser)


def run(options: Namespace) -> None:
    writer = Writer.of(options, options.output, usual="tsv" if options.output == STANDARD else None)
    protect(options.output, [options.input, *map(Path, filter(None, (options.style, options.rig)))])
    cues = read_labels(options.input, reading(options))
    writer.write(cues, options.output)
    tell(options.input, cues.notes)
