"""Train the bundled reader of lips: python -m recipes.faces.reader FACES

FACES is laid out as for `recipes.lips`. The default voice labels each clip, by its words where those are given.
"""

import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from numpy.random import default_rng

import alsac
from alsac.engine.features.frontend import lip_frames
from alsac.engine.recognition.profile import Profile
from alsac.engine.steps import finish
from alsac.engine.storage.voices import LIP_READER, save_profile
from alsac.engine.training.examples import Example
from alsac.engine.training.lip_corpus import read_lips
from alsac.engine.training.settings import Settings
from alsac.engine.training.trainer import METHODS

BEST = Settings("hmm", lips=True)
EVERY, NATURAL_TIMES = 3, 4  # one speaker's read sentences must not drown the little natural speech that there is
RATHER_SHUT = 4.0  # the cost of an f. On a strange face it looks like a closure, which matters more
AJAR = 0.025  # in widths; on other faces, shut lips may seem this far apart


def example(path: Path) -> Example:
    words = path.with_suffix(".txt")
    cues = alsac.recognize(path.with_suffix(".opus"), dialog=words.read_text() if words.exists() else None)
    return Example(lip_frames(read_lips(path, cues.duration)), cues)


def lessons(faces: Path) -> list[Example]:
    read, natural = (sorted((faces / name).glob("*.lips")) for name in ("grid", "natural"))
    examples, random = [*map(example, read[::EVERY]), *list(map(example, natural)) * NATURAL_TIMES], default_rng(0)
    ajar = (each.frames.spectrum + np.array([AJAR * random.random() ** 2, 0, 0], "f4") for each in examples)
    return [replace(each, frames=replace(each.frames, spectrum=own)) for each, own in zip(examples, ajar, strict=True)]


def trained(examples: Sequence[Example], settings: Settings) -> Profile:
    profile = finish(METHODS[settings.method](examples, settings, None))
    bigram = profile.grammar.bigram + RATHER_SHUT * (np.array(profile.grammar.names) == "FF")
    profile = replace(profile, grammar=replace(profile.grammar, bigram=bigram))
    return replace(profile, description="Reads anyone's lips", training=asdict(settings))


if __name__ == "__main__":
    save_profile(trained(lessons(Path(sys.argv[1])), BEST), LIP_READER)
