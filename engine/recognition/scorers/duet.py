"""Two networks that score together: one reads what an encoder heard, and the other only the LPC envelope."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...arrays import Array
from ...features.frontend import ENVELOPE_FEATURES
from ..graph import Chain
from .network import Network


@dataclass(frozen=True, eq=False)
class Duet:
    """They were trained apart and err in different places. The lead's tuning prices the states."""

    lead: Network
    second: Network  # needs no encoder, and so can also serve a stream
    share: float = 0.3  # of the second, in the mean of their logits

    @property
    def reach(self) -> int:
        return max(self.lead.reach, self.second.reach)

    @property
    def visemes(self) -> Array:
        return self.lead.visemes

    @property
    def chains(self) -> Sequence[Chain]:
        return self.lead.chains

    @property
    def phones(self) -> Mapping[str, Chain]:
        return self.lead.phones

    def costs(self, features: Array) -> Array:
        second = self.second.logits(features[:, :ENVELOPE_FEATURES])
        return self.lead.priced((1 - self.share) * self.lead.logits(features) + self.share * second)
