"""A profile is a voice: how to listen, what each state sounds like, and which may follow which."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..arrays import Array
from ..features.encoder import Encoder
from ..features.frontend import Frames, FrontEnd
from ..lips.model import LipModel
from .boundaries import Boundaries
from .confidence import Calibration
from .gate import Gate
from .grammar import Grammar
from .graph import Graph, GraphBuilder
from .scorers import Scorer
from .scorers.duet import Duet


@dataclass(frozen=True, eq=False)
class Profile:
    front_end: FrontEnd
    gate: Gate
    scorer: Scorer
    grammar: Grammar
    description: str = ""
    delay: float = 0.3  # seconds that a stream may wait before it settles a cue
    alike: float = 0.0  # two vowels in a row whose spectra differ by less are one held vowel
    boundaries: Boundaries = field(default_factory=Boundaries)
    calibration: Calibration | None = None  # without it, confidence is a plain share of the likelihood
    # How it was trained and on what, so that an update needs none of the old recordings.
    training: Mapping[str, Any] = field(default_factory=dict)
    memory: Mapping[str, Array] = field(default_factory=dict)
    encoder: Encoder | None = None  # stands between the front end and the scorer
    lips: LipModel | None = None  # reads the scorer's costs. Without it, the lips come from the cues alone

    def heard(self, blocks: Iterable[Frames]) -> Iterable[Frames]:
        """The front end's frames as the scorer takes them."""
        return self.encoder.listen(blocks) if self.encoder else blocks

    @property
    def reads_lips(self) -> bool:
        return self.front_end.kind == "lips"

    @property
    def live(self) -> "Profile":
        """This voice as a stream can have it: an encoder listens seconds ahead, so the other network scores alone."""
        if not isinstance(self.scorer, Duet):
            return self
        return replace(
            self, front_end=replace(self.front_end, kind="envelope"), scorer=self.scorer.second, encoder=None
        )

    @cached_property
    def graph(self) -> Graph:
        builder = GraphBuilder()
        self.grammar.add_loop(builder, self.scorer.chains)
        return builder.build()
