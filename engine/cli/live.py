"""`alsac recognize -`: raw PCM in, and a line out for each shape as soon as it is settled."""

import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..cues import Cue
from ..errors import AlsacError
from ..files import blaming, write_bytes
from ..shapes import MPEG4, SHAPE_SETS
from ..storage.voices import load_profile
from ..stream import Stream
from ..text import seconds
from ..visemes import VISEMES
from .options import STANDARD, protect
from .parser import tell

SAMPLES = {"s16": "<i2", "s32": "<i4", "f32": "<f4"}
SOUND_FILE = re.compile(b"RIFF|RF64|FORM|fLaC|OggS|ID3|....ftyp|\xff.{12,40}(Xing|Info|VBRI)", re.DOTALL)


def run(options: Namespace) -> int:
    if (
        options.dialog
        or options.fps
        or options.out_dir
        or options.format not in (None, "tsv")
        or options.shapes == "alsac"
    ):
        raise AlsacError(
            "a stream gives raw TSV cues: it takes no --dialog, --fps, --out-dir, --format or --shapes alsac"
        )
    if options.style or options.rig:
        tell("standard input", ["a stream gives raw cues, so --style and --rig do nothing"])
    if options.output and options.output.suffix.lower() not in ("", ".tsv", ".txt") and not options.format:
        tell(options.output, ["a stream is written as TSV, whatever the file is called"])
    if options.output not in (None, STANDARD):
        protect(options.output, [])
        write_bytes(options.output, "".join(_lines(options)).encode())
    else:
        for line in _lines(options):
            print(line, end="", flush=True)
    return 0


def _lines(options: Namespace) -> Iterator[str]:
    shapes, shown = SHAPE_SETS.get(options.shapes, MPEG4), ""
    stream = Stream(options.rate, load_profile(options.profile), sensitivity=options.sensitivity)
    with blaming("standard input"):
        for cue in _cues(stream, np.dtype(SAMPLES[options.samples]), options.channels):
            if (shape := shapes.shapes[shapes.choices[VISEMES.index(cue.shape)]]) != shown:
                shown = shape
                yield f"{seconds(cue.start)}\t{shape}\n"
        if not stream.time:
            raise AlsacError("no sound came")
    yield f"{seconds(stream.time)}\t{shapes.shapes[0]}\n"


def _cues(stream: Stream, kind: np.dtype, channels: int) -> Iterator[Cue]:
    waiting, stride = b"", kind.itemsize * channels
    with suppress(KeyboardInterrupt):  # how a live take usually ends
        while data := sys.stdin.buffer.read1(1 << 16):  # type: ignore[union-attr]
            if not stream.time and SOUND_FILE.match(data):
                raise AlsacError("this is a sound file, not raw PCM; give its path instead")
            waiting += data
            whole = len(waiting) // stride * stride
            yield from stream.feed(np.frombuffer(waiting[:whole], kind).reshape(-1, channels))
            waiting = waiting[whole:]
    yield from stream.finish()
