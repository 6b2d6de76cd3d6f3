"""The free loop: any chain may follow any other, at a bigram's cost."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..visemes import SIL, VOWELS
from .graph import Chain, GraphBuilder, Piece
from .transitions import MARK, add_bridged


@dataclass(frozen=True, eq=False)
class Grammar:
    names: tuple[str, ...]
    bigram: Array  # -log P(column | row)
    weight: float = 1.0
    change_penalty: float = 0.0  # more gives fewer, longer shapes
    # Level building's limits: the fewest and the most frames that a consonant may last, then a vowel.
    limits: tuple[int, ...] = ()
    bridged: bool = False  # whether every change of shape passes through a transition unit

    def __post_init__(self) -> None:
        if self.bigram.shape != (len(self.names),) * 2 or len(self.limits) not in (0, 4):
            raise ValueError("the grammar's parts do not agree")
        if not all(1 <= low <= high <= 1000 for low, high in zip(self.limits[::2], self.limits[1::2], strict=True)):
            raise ValueError("the limits on length are out of range")

    @staticmethod
    def count(sequences: Iterable[Sequence[str]], names: Sequence[str]) -> "Grammar":
        """A bigram over `names`, in which every pair has been seen at least once."""
        pairs = Counter(pair for sequence in sequences for pair in pairwise(sequence))
        counts = np.array([[pairs[before, after] + 1 for after in names] for before in names], np.float32)
        return Grammar(tuple(names), -np.log(counts / counts.sum(axis=1, keepdims=True)))

    def add_loop(self, builder: GraphBuilder, chains: Sequence[Chain]) -> list[Piece]:
        costs = (self.weight * self.bigram + self.change_penalty).tolist()
        numbers = {name: number for number, name in enumerate(self.names)}
        units, chains = ([chain for chain in chains if (MARK in chain.name) == kind] for kind in (True, False))
        if self.bridged:
            between = [[costs[numbers[a.name]][numbers[b.name]] for b in chains] for a in chains]
            return add_bridged(builder, chains, units, between)
        pieces = [builder.add(chain, limits=self._limits(chain)) for chain in chains]
        for name, before in {chain.name: chain for chain in chains}.items():
            ended = builder.gather([piece for chain, piece in zip(chains, pieces, strict=True) if chain.name == name])
            for after, piece in zip(chains, pieces, strict=True):
                # A shape that could follow itself would have no longest length.
                if not (self._limits(before) and before.visemes[-1] == after.visemes[0]):
                    builder.link(ended, piece, costs[numbers[name]][numbers[after.name]])
        return pieces

    def _limits(self, chain: Chain) -> tuple[int, int] | None:
        if not self.limits or chain.visemes[0] == SIL:
            return None
        low, high = self.limits[2:] if chain.visemes[0] in VOWELS else self.limits[:2]
        return low, high
