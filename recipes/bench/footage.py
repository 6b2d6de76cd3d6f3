"""Footage: how fast it is tracked, what it adds to the sound, and how the trainers compare on lips alone."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile

import alsac
from alsac.engine.arrays import Array
from alsac.engine.audio.sound import Sound
from alsac.engine.evaluation import Score, spans_of
from alsac.engine.features.frontend import RATE
from alsac.engine.footage.tracker import tracking
from alsac.engine.footage.video import open_footage
from alsac.engine.footage.watching import Shot, attending
from alsac.engine.recognition.profile import Profile
from alsac.engine.recognition.recognizer import cues_of
from alsac.engine.steps import finish
from alsac.engine.training.examples import Example
from alsac.engine.training.settings import Settings

from ..faces import reader
from .material import table

LOUDER = 5.0  # dB
METHODS = {
    "hmm": Settings("hmm", lips=True),
    "hmm, through transition units": Settings("hmm", lips=True, transitions=True),
    "boosted": Settings("boosted", lips=True),
    "discrete, with no pairs": Settings("two-channel", lips=True, pairs=0),
    "two-channel": Settings("two-channel", lips=True),
    "msd": Settings("msd", lips=True),
}


def under_music(samples: Array, music: Sequence[Array], chance: np.random.Generator) -> Array:
    piece = music[int(chance.integers(len(music)))]
    excerpt = piece.take(chance.integers(len(piece)) + np.arange(len(samples)), mode="wrap")
    return samples + excerpt * samples.std() / excerpt.std() * 10 ** (LOUDER / 20)


def fusion(videos: Sequence[Path], music: Sequence[Array], draws: int = 3) -> dict[str, Score]:
    """Against the clean sound's own cues. Each clip is heard under several pieces of music."""
    scores, chance = dict[str, Score](), np.random.default_rng(0)
    for path in videos:
        clean = soundfile.read(path.with_suffix(".opus"), dtype="float32")[0]
        truth, footage = spans_of(alsac.recognize(clean, RATE)), open_footage(path)
        mixes = [("under music", under_music(clean, music, chance)) for _ in range(draws)]
        for name, samples in (("clean", clean), *mixes):
            sound, shot = Sound.from_samples(samples, RATE), Shot(footage)
            seen, _ = finish(attending(lambda: sound, lambda: shot, alsac.load_profile()))  # noqa: B023
            scores.setdefault(name, Score()).add(truth, alsac.recognize(samples, RATE))
            scores.setdefault(f"{name}, with footage", Score()).add(truth, seen)
    return scores


def footage(faces: Path, scenes: Path) -> None:
    if not (videos := sorted(faces.glob("dev/grid/*.mp4"))):
        return
    start = time.process_time()
    count = sum(len(face) for path in videos[::4] for face in finish(tracking(open_footage(path), 0, np.inf)))
    table("Tracking, on one thread", ("pictures", "a second"), [[count, count / (time.process_time() - start)]])
    music = [soundfile.read(path, dtype="float32")[0] for path in sorted(scenes.glob("music-alone/*.opus"))]
    rows = ([name, own.frames, own.closure_f1] for name, own in fusion(videos, music).items())
    table(f"Unseen faces, with music {LOUDER:.0f} dB over the voice", ("sound", "frames", "closure F1"), rows)


def lip_reading(faces: Path) -> None:
    def errors(profile: Profile, examples: Sequence[Example]) -> list[float]:
        score = Score()
        for example in examples:
            score.add(spans_of(example.labels), finish(cues_of(example.frames, profile)))
        return [100 - (value or 0) for value in (score.frames, score.accuracy, score.closure_f1)]

    def rows() -> Iterator[list[object]]:
        for name, settings in METHODS.items():
            profile = reader.trained(lessons, settings)
            yield [name, *(" / ".join(f"{value:.1f}" for value in errors(profile, own)) for own in (known, unknown))]

    lessons = reader.lessons(faces / "train")
    known = [reader.example(path) for path in sorted(faces.glob("train/grid/*.lips"))[1 :: 3 * reader.EVERY]]
    unknown = [reader.example(path) for path in sorted(faces.glob("dev/*/*.lips"))]
    table("Errors on lips alone: frames / sequence / closures", ("method", "known speaker", "unknown speakers"), rows())
