"""Time and memory of whole processes, on one thread."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

import alsac
from alsac.engine.features.frontend import RATE
from alsac.engine.recognition.scorers.network import STRIDE, Network

from .accuracy import Sets
from .material import Clip, table

RECOGNIZE = [sys.executable, "-c", "import sys; from alsac.engine.cli import main; sys.exit(main())", "recognize"]
# A child inherits its parent's peak memory, so a small process in between starts it and reports.
MEASURE = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""
MINUTES, LINES = 4, 2000


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(*command: object, tries: int = 1) -> Cost:
    """The quickest of some runs, by the clock on the wall."""
    runs = []
    for _ in range(tries):
        start = time.perf_counter()
        words = [sys.executable, "-S", "-c", MEASURE, *map(str, command)]
        peak = int(
            subprocess.run(
                words, check=True, capture_output=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            ).stdout
        )
        runs.append(Cost(time.perf_counter() - start, peak / (1 << 20 if sys.platform == "darwin" else 1 << 10)))
    return min(runs)


def write_take(path: Path, clips: Sequence[Clip], minutes: float, *, studio: bool = False) -> float:
    """The clips over and over, beside their script. `studio` is 48 kHz stereo. Returns its seconds."""
    seconds, texts = 0.0, []
    with soundfile.SoundFile(path, "w", RATE * (3 if studio else 1), 2 if studio else 1) as file:
        for clip in cycle(clips):
            if seconds >= 60 * minutes:
                break
            file.write(np.repeat(clip.samples, 6).reshape(-1, 2) if studio else clip.samples)
            seconds += len(clip.samples) / RATE
            texts.append(clip.text)
    path.with_suffix(".txt").write_text("\n".join(texts))
    return seconds


def matrix_limit() -> float:
    """Times real time, if the network's products ran at this machine's best and all else were free."""
    network = alsac.load_profile().scorer
    assert isinstance(network, Network)
    operations = (
        2 * sum(part.size for part in (network.first, network.widen, network.narrow, network.last)) * 100 / STRIDE
    )
    code = (
        "import numpy, timeit; a = numpy.ones((1024, 1024), 'f4'); "
        "print(min(timeit.repeat(lambda: a @ a, number=1, repeat=20)))"
    )
    best = float(subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}))
    return float(2 * 1024**3 / best / operations)


def speed(sets: Sets) -> None:
    clips = next(iter(sets.values()))
    with tempfile.TemporaryDirectory() as folder:
        take = Path(folder, "take.wav")
        seconds = write_take(take, clips, MINUTES)
        costs = {name: cost(*RECOGNIZE, take, "--raw", "--profile", name, tries=3) for name in ("default", "classic")}
        costs["PocketSphinx"] = peer = cost(sys.executable, Path(__file__).with_name("peer.py"), take)
    rows = [[name, seconds / own.seconds, peer.seconds / own.seconds, own.megabytes] for name, own in costs.items()]
    table(f"Speed on {seconds:.0f} s of speech", ("voice", "times real time", "times the peer", "MB"), rows)
    limit = matrix_limit()
    print(
        f"\nMatrix products alone would allow {limit:.0f} times real time; "
        f"the default voice reaches {seconds / costs['default'].seconds / limit:.0%} of that."
    )


def length(sets: Sets) -> None:
    def rows(take: Path) -> Iterator[list[object]]:
        for minutes, scripted in ((6, False), (60, False), *[(3, True), (30, True)] * bool(clips[0].text)):
            write_take(take, clips, minutes, studio=not scripted)
            yield [
                f"{minutes} min, {'with its script' if scripted else '48 kHz stereo'}",
                *cost(*RECOGNIZE, take, *["--dialog", "auto"] * scripted),
            ]

    clips = next(iter(sets.values()))
    with tempfile.TemporaryDirectory() as folder:
        table("Long takes", ("take", "seconds", "MB"), rows(Path(folder, "take.wav")))


def batch(sets: Sets) -> None:
    clips = next(iter(sets.values()))
    with tempfile.TemporaryDirectory() as folder:
        lines, seconds = Path(folder, "lines"), 0.0
        lines.mkdir()
        for number, clip in enumerate(islice(cycle(clips), LINES)):
            soundfile.write(lines / f"{number}.wav", clip.samples[: 4 * RATE], RATE)
            seconds += min(len(clip.samples) / RATE, 4)
        long = write_take(Path(folder, "take.wav"), clips, 30) / cost(*RECOGNIZE, Path(folder, "take.wav")).seconds
        one, two = (
            seconds / cost(*RECOGNIZE, lines, "--out-dir", Path(folder, f"out{jobs}"), "--jobs", jobs).seconds
            for jobs in (1, 2)
        )
    rows = [
        ["one take of 30 min", long, ""],
        [f"{LINES} lines", one, f"{one / long:.2f} of the take"],
        [f"{LINES} lines, two cores", two, f"{two / one:.2f} of one core"],
    ]
    table("Batches", ("work", "times real time", "ratio"), rows)
