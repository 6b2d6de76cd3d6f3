"""A profile is a voice: how to listen, what each state sounds like, and which may follow which."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..arrays import Array
from ..features.frontend import FrontEnd
from .gate import Gate
from .grammar import Grammar
from .graph import Graph, GraphBuilder
from .scorers import Scorer


@dataclass(frozen=True, eq=False)
class Profile:
    front_end: FrontEnd
    gate: Gate
    scorer: Scorer
    grammar: Grammar
    description: str = ""
    delay: float = 0.3  # seconds that a stream may wait before it settles a cue
    alike: float = 0.0  # two vowels in a row whose spectra differ by less are one held vowel
    # How it was trained and on what, so that an update needs none of the old recordings.
    training: Mapping[str, Any] = field(default_factory=dict)
    memory: Mapping[str, Array] = field(default_factory=dict)

    @cached_property
    def graph(self) -> Graph:
        builder = GraphBuilder()
        self.grammar.add_loop(builder, self.scorer.chains)
        return builder.build()
