"""A trained PyTorch network as a voice profile."""

from dataclasses import replace

import numpy as np
from torch import Tensor

from alsac.engine.arrays import Array, runs
from alsac.engine.phones import PHONES, STATE_VISEMES
from alsac.engine.recognition.gate import Gate
from alsac.engine.recognition.grammar import Grammar
from alsac.engine.recognition.profile import Profile
from alsac.engine.recognition.scorers import network as scorer
from alsac.engine.visemes import VISEMES

from .align import state_priors
from .batches import states
from .corpus import FRONT_END, UNKNOWN, Labels
from .model import Block, Network

# The network tells speech from noise itself, so the gate only spares it what is clearly silent.
GATE = Gate(open_above=8.0, close_below=5.0, close_hold=10, contrast=40.0, margin=15)
GRAMMAR_WEIGHT, CHANGE_PENALTY = 0.4, 1.0
ALIKE = 1.0  # about 4 dB in each band


def as_profile(network: Network, labels: Labels) -> Profile:
    blocks = [block for block in network.blocks if isinstance(block, Block)]
    weights = scorer.Network(
        first=_centred(_rows(network.bands.weight, network.colour.weight, network.bands.bias)),
        widen=np.stack([_rows(block.widen.weight, block.widen.bias) for block in blocks]),
        narrow=np.stack([_centred(_rows(block.narrow.weight)) for block in blocks]),
        last=_rows(network.last.weight, network.last.bias),
        dilations=tuple(block.widen.dilation for block in blocks),
        names=PHONES,
        priors=state_priors(labels),
    )
    columns = states(labels.phone, labels.place)
    visemes = np.concatenate([STATE_VISEMES[phone] for phone in PHONES])[columns[columns != UNKNOWN]]
    grammar = Grammar.count([[VISEMES[viseme] for viseme in visemes[runs(visemes)[0]]]], VISEMES)
    grammar = replace(grammar, weight=GRAMMAR_WEIGHT, change_penalty=CHANGE_PENALTY)
    return Profile(FRONT_END, GATE, weights, grammar, "Any speaker, in any language", alike=ALIKE)


def _rows(*parts: Tensor) -> Array:
    """Weights and biases stacked, one row an input."""
    return np.vstack([part.detach().numpy().T for part in parts])


def _centred(matrix: Array) -> Array:
    """Layer norm removes the mean of what this adds; doing it here saves doing it for every frame."""
    return matrix - matrix.mean(axis=1, keepdims=True)
