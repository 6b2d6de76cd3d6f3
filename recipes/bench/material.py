"""Labelled speech for measuring, and tables of results."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import soundfile

import alsac
from alsac.engine.arrays import Array
from alsac.engine.audio.folders import sounds_in
from alsac.engine.audio.resample import Resampler
from alsac.engine.cues import Cues
from alsac.engine.evaluation import Score, Span
from alsac.engine.features.frontend import RATE
from alsac.engine.files import companions
from alsac.engine.formats import reference
from alsac.engine.formats.labels import Options

VOICES = ("default", "fast")
MEASURES = ("frames", "sequence", "closure F1", "lip-teeth F1")


@dataclass(frozen=True)
class Clip:
    path: Path
    labels: Path
    samples: Array
    truth: list[Span]

    @property
    def text(self) -> str:
        return self.path.with_suffix(".txt").read_text() if self.path.with_suffix(".txt").exists() else ""


def clips_in(folder: Path) -> list[Clip]:
    clips = []
    for path, labels in companions(sounds_in(folder), (".ref", *reference.EXTENSIONS)).items():
        samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
        mono = Resampler(rate, RATE).feed(samples.mean(axis=1), last=True)
        clips.append(Clip(path, labels, mono, reference.read_reference(labels, Options())))
    return clips


def sets_in(folder: Path) -> dict[str, list[Clip]]:
    """Each subfolder is a set of its own, unless the folder holds sounds itself."""
    own = folder.is_dir() and any(path.parent == folder for path in sounds_in(folder))
    found = {each.name: clips_in(each) for each in ([folder] if own else sorted(folder.glob("*/")))}
    return {name: clips for name, clips in found.items() if clips}


def scored(clips: Iterable[Clip], recognise: Callable[[Clip], Cues]) -> Score:
    score = Score()
    for clip in clips:
        score.add(clip.truth, recognise(clip))
    return score


def figures(score: Score) -> list[float | None]:
    return [score.frames, score.accuracy, score.closure_f1, score.lip_teeth_f1]


@cache
def register() -> None:
    alsac.register()


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row as soon as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = ("-" if cell is None else f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
