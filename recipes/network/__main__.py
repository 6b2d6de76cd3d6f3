"""Train the `default` and `fast` voices: python -m recipes.network SPEECH SOUNDS WHEELS WORK

Every stage is kept in WORK, so a run that is stopped goes on where it was.
"""

import argparse
import pickle
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch

from alsac.engine.arrays import Array
from alsac.engine.features.frontend import FrontEnd
from alsac.engine.recognition.profile import Profile
from alsac.engine.storage.voices import profile_path, save_bundled

from ..speakers import training_clips
from .align import label_again, label_other_languages, log_posteriors
from .batches import Batches
from .calibration import calibrated
from .corpus import FINE_FRONT_END, FRONT_END, Corpus, Labels, read_corpus
from .encoder import Encoder, Hearing
from .export import default_voice, fast_voice
from .fit import Round, fit
from .model import Network
from .posteriors import write_posteriors
from .pruning import prune_network
from .scenes import Scenes
from .surroundings import Surroundings, read_surroundings
from .synthetic import synthetic_clips
from .tuning import TUNINGS, Tuning
from .whisper import read_whisper

T = TypeVar("T")
ALIGNER, SEED, LEAD = (1, 2, 3, 1, 4, 2), (1, 2, 3, 1, 4, 6, 2, 8, 3, 1), (1, 2, 4)  # dilations
FAST_HIDDEN = 192  # units that pruning keeps in each block, of 256
EARLIER_SHARE = 0.3  # of the round before, in the weights of `fast`: their mix hears a little better than either
WINDOWS = ((6, 512), (8, 384), (5, 640), (6, 512), (18, 160))  # the encoder meets short clips too
CRIES = ((32, 96), (18, 160), (48, 64))  # a scream may be all that a clip holds
ROUNDS = {
    "english": Round(1400, 2.5e-3),
    "world": Round(1000, 2.5e-3),
    "seed": Round(27_000, 2.5e-3, dropout=0.08),
    "default0": Round(1400, 1e-3, 7e-4, dropout=0.05),
    "default1": Round(2400, 7e-4, dropout=0.05, taught=0.3),
    "default2": Round(6600, 6e-4, dropout=0.05, taught=0.3),
    "fast0": Round(2600, 1.2e-3, 1.2e-3),
    "fast1": Round(8500, 1.5e-3, taught=0.7),
    "fast2": Round(14_000, 1.5e-3, taught=0.7),
}


@dataclass(frozen=True)
class Recipe:
    """Each stage asks for those that it needs."""

    speech: Path
    sounds: Path
    wheels: Path
    work: Path
    root: Path
    scale: float

    @cached_property
    def corpus(self) -> Corpus:
        def read() -> Corpus:
            more = [*synthetic_clips(self.speech, self.work), *sorted(self.sounds.glob("acted/*/*.opus"))]
            return read_corpus([*training_clips(self.speech), *more], self.work / "sound.pcm")

        return self._kept("corpus", read)

    @cached_property
    def surroundings(self) -> Surroundings:
        return self._kept("surroundings", partial(read_surroundings, self.sounds, self.root))

    @cached_property
    def seed(self) -> Network:
        """A full-sized LPC network, which labels the corpus and is then pruned to `fast`."""

        def train() -> dict[str, torch.Tensor]:
            aligner, network = Network(ALIGNER), Network(SEED)
            self._fit("english", aligner, self._for_network(self.corpus.labels, harshness=0.3))
            labels = label_other_languages(self.corpus, aligner)
            self._fit("world", aligner, self._for_network(labels, harshness=0.3))
            self._fit("seed", network, self._for_network(self._aligned(labels, aligner)))
            return network.state_dict()

        network = Network(SEED)
        network.load_state_dict(self._kept("seed", train))
        return network

    @cached_property
    def first_labels(self) -> Labels:
        return self._kept("labels0", lambda: self._aligned(label_other_languages(self.corpus, self.seed), self.seed))

    def first_hearing(self) -> Hearing:
        def untrained() -> Hearing:
            hearing = Hearing(Encoder(read_whisper(self.wheels)), Network(LEAD))
            hearing.standardise(_sample(batches, 24, 512))
            return hearing

        batches = self._for_encoder(self.first_labels)
        self._fit("default0", hearing := self._kept("untrained", untrained), batches)
        return hearing

    def first_fast(self) -> Network:
        def pruned() -> Network:
            prune_network(network := deepcopy(self.seed), _sample(batches, 256, 384), FAST_HIDDEN)
            return network

        batches = self._for_network(self.first_labels)
        self._fit("fast0", network := self._kept("fast_pruned", pruned), batches)
        return network

    def taught(self) -> tuple[Hearing, Network, Labels]:
        """Twice over, the two hear the clean corpus together, and then each learns from that, on a core of its own."""
        hearing, fast, labels = self.first_hearing(), self.first_fast(), self.first_labels
        for number, network in enumerate((self.seed, fast), 1):
            if not (path := self.work / f"posteriors{number}.npy").exists():
                write_posteriors(self.corpus, hearing, network, path)
            logs = np.load(path, mmap_mode="r")
            labels = self._kept(f"labels{number}", partial(self._realigned, labels, logs))
            earlier = deepcopy(fast)
            fit_fast = partial(self._fit, f"fast{number}", fast, replace(self._for_network(labels, 1.0), teacher=logs))
            (beside := get_context("fork").Process(target=fit_fast, daemon=True)).start()
            self._fit(f"default{number}", hearing, replace(self._for_encoder(labels), teacher=logs))
            beside.join()
            fit_fast()  # which only reads the other's last checkpoint
        for own, old in zip(fast.parameters(), earlier.parameters(), strict=True):
            own.data.lerp_(old.data, EARLIER_SHARE)
        return hearing, fast, labels

    def finished(self, voice: Profile, tuning: Tuning, labels: Labels) -> Profile:
        scenes = self._scenes(labels, voice.front_end, harshness=0.7)
        return calibrated(tuning.applied(voice), scenes, tuning.doubt, tuning.vouched)

    def _realigned(self, labels: Labels, logs: Array) -> Labels:
        return label_again(self.corpus, labels, lambda rows: logs[rows].astype("f4"))

    def _aligned(self, labels: Labels, network: Network) -> Labels:
        return label_again(self.corpus, labels, lambda rows: log_posteriors(network, self.corpus.frames[rows]))

    def _for_network(self, labels: Labels, harshness: float = 0.9) -> Batches:
        return Batches(self._scenes(labels, FRONT_END, harshness), ((32, 384),), reuse=5, strength=0.6)

    def _for_encoder(self, labels: Labels) -> Batches:
        scenes = replace(self._scenes(labels, FINE_FRONT_END, 1.0), acted=10)
        return Batches(scenes, (*WINDOWS, *WINDOWS, *CRIES), strength=0.3, bent=0.15)

    def _scenes(self, labels: Labels, front_end: FrontEnd, harshness: float) -> Scenes:
        return Scenes(self.corpus, labels, self.surroundings, front_end, harshness)

    def _fit(self, name: str, model: torch.nn.Module, batches: Batches) -> None:
        plan = replace(ROUNDS[name], steps=max(5, round(ROUNDS[name].steps * self.scale)))
        fit(model, batches, plan, self.work / f"{name}.pt")

    def _kept(self, name: str, make: Callable[[], T]) -> T:
        if not (path := self.work / f"{name}.pickle").exists():
            path.with_suffix(".part").write_bytes(pickle.dumps(make()))
            path.with_suffix(".part").replace(path)
        result: T = pickle.loads(path.read_bytes())
        return result


def _sample(batches: Batches, crops: int, frames: int) -> torch.Tensor:
    return torch.from_numpy(next(replace(batches, shapes=((crops, frames),)).draw(np.random.default_rng(0))).features)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path, help="<corpus>/<speaker or language>/<clip>.opus")
    parser.add_argument("sounds", type=Path, help="rooms, noise and acted")
    parser.add_argument("wheels", type=Path, help="the two wheels that hold Whisper's weights")
    parser.add_argument("work", type=Path)
    parser.add_argument("--root", type=Path, default=Path("/"), help="where Debian's music is installed or unpacked")
    parser.add_argument("--scale", type=float, default=1.0, help="of the steps, for a trial")
    parser.add_argument("-o", "--output", type=Path, default=profile_path("default").parent, metavar="FOLDER")
    options = vars(parser.parse_args())
    output, recipe = options.pop("output"), Recipe(**options)
    read_whisper(recipe.wheels)  # a wrong file should not wait hours to be found out
    recipe.work.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(0)
    torch.set_num_threads(1)  # the matrices are too small for threads to pay
    hearing, network, labels = recipe.taught()
    fast = fast_voice(network, labels)
    for name, voice in (("fast", fast), ("default", default_voice(hearing, fast))):
        save_bundled(recipe.finished(voice, TUNINGS[name], labels), output / f"{name}.alsc")


if __name__ == "__main__":
    main()
