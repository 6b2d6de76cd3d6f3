"""Scorers give the cost of each state at each frame. A new method is one new scorer, listed in `SCORERS`."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from ...arrays import Array
from ..graph import Chain
from .codebook import Codebook
from .duet import Duet
from .mixtures import Mixtures
from .network import Network
from .templates import Templates


class Scorer(Protocol):
    """A frozen dataclass whose fields are arrays, numbers, tuples or more such, which is how a profile stores it."""

    @property
    def reach(self) -> int:
        """How many frames each side of a frame bear on its costs."""

    @property
    def visemes(self) -> Array:
        """The viseme of each column of the costs."""

    @property
    def chains(self) -> Sequence[Chain]:
        """The units of free recognition."""

    @property
    def phones(self) -> Mapping[str, Chain]:
        """The units that written words are spelled in, where the scorer knows phones."""

    def costs(self, features: Array) -> Array:
        """Frames by columns, roughly as negative log-likelihoods."""


SCORERS: dict[str, type] = {
    "templates": Templates,
    "mixtures": Mixtures,
    "codebook": Codebook,
    "network": Network,
    "duet": Duet,
}
