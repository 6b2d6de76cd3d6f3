"""Train the default voice: python -m recipes.network CORPORA WORK

Every stage is kept in WORK, so a run that is stopped goes on where it was.
"""

import argparse
import pickle
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch

from alsac.engine.phones import STATES
from alsac.engine.storage.voices import profile_path, save_profile

from .align import log_posteriors, relabel, state_priors, with_stand_ins
from .batches import VOWEL, Material
from .boundaries import train_close_listener
from .corpus import Corpus, Labels, load_corpus
from .export import as_profile
from .fit import fit
from .model import Network
from .scenes import labelled, make_copy

T = TypeVar("T")
ALIGNER, VOICE = (1, 2, 3, 1, 4, 2), (1, 2, 3, 1, 4, 6, 2, 8, 3, 1)  # dilations
COPIES, HOURS = 7, 12  # of altered speech, for each round
ROUNDS = ((15_000, 1.0, 2.5e-3), (12_000, 0.75, 1.5e-3))  # steps, strength of masks and channel changes, learning rate
DROPOUT = 0.08
# The voice is a mix of its weights after each round: each round alone is weaker in some condition.
LAST_ROUND_SHARE = 0.65
# Aligners stretch consonants into the vowels beside them; the bonus gives those frames back.
CLOSE_WEIGHT, VOWEL_BONUS = 0.75, 1.2


def kept(path: Path, make: Callable[[], T]) -> T:
    if not path.exists():
        path.with_suffix(".part").write_bytes(pickle.dumps(make()))
        path.with_suffix(".part").replace(path)
    return pickle.loads(path.read_bytes())


def label_other_languages(corpus: Corpus, english: Network) -> Labels:
    bias = 0.5 * with_stand_ins(np.log(state_priors(corpus.labels))[None])
    clips = [clip for clip in corpus.clips if clip.words and not clip.timed]
    return relabel(corpus, corpus.labels, clips, lambda frames: bias - with_stand_ins(log_posteriors(english, frames)))


def label_again(corpus: Corpus, labels: Labels, network: Network) -> Labels:
    close = train_close_listener(corpus, labels)
    bias = 0.5 * np.log(state_priors(labels)) - VOWEL_BONUS * np.repeat(VOWEL[:-1], STATES)
    clips = [clip for clip in corpus.clips if clip.words]
    return relabel(
        corpus, labels, clips, lambda frames: bias - log_posteriors(network, frames) + CLOSE_WEIGHT * close(frames)
    )


def train(corpora: Path, work: Path, scale: float) -> tuple[Network, Labels]:
    corpus, network = load_corpus(corpora, work), Network(ALIGNER)
    fit(network, [Material(corpus.frames, corpus.labels)], round(1400 * scale), work / "english.pt", strength=0.7)
    labels = kept(work / "labels.pickle", lambda: label_other_languages(corpus, network))
    fit(network, [Material(corpus.frames, labels)], round(1000 * scale), work / "world.pt", strength=0.7)
    voice = Network(VOICE)
    for turn, (steps, strength, rate) in enumerate(ROUNDS):
        earlier = deepcopy(voice.state_dict())
        labels = kept(work / f"labels{turn}.pickle", partial(label_again, corpus, labels, voice if turn else network))
        seeds = range(10 * turn, 10 * turn + COPIES)
        copies = (
            kept(work / f"scenes{seed}.pickle", partial(make_copy, corpus, labels, seed, HOURS * scale))
            for seed in seeds
        )
        materials = [labelled(*copy, labels) for copy in copies]
        fit(
            voice,
            materials,
            round(steps * scale),
            work / f"voice{turn}.pt",
            dropout=DROPOUT,
            strength=strength,
            rate=rate,
        )
    voice.load_state_dict(
        {
            name: torch.lerp(earlier[name], weights, LAST_ROUND_SHARE) if weights.is_floating_point() else weights
            for name, weights in voice.state_dict().items()
        }
    )
    return voice, labels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--scale", type=float, default=1.0, help="of the steps and the altered speech, for a trial")
    parser.add_argument("-o", "--output", type=Path, default=profile_path("default"))
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(0)
    save_profile(as_profile(*train(options.corpora, options.work, options.scale)), options.output, compact=True)


if __name__ == "__main__":
    main()
