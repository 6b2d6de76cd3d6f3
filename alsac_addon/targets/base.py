"""What every kind of control provides: it can be found, posed and read back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from ...engine.rigs.mapping import Control, Pose


@dataclass(frozen=True)
class Channel:
    """One number that can be keyed. It holds names only, so it stays valid through undo."""

    object: str
    owner: str  # the path from the object to the data-block that is animated; empty for the object itself
    path: str  # from that data-block to the property
    index: int = -1  # in an array; -1 for a single value
    rest: float = field(default=0.0, compare=False)
    low: float = field(default=-1e30, compare=False)
    high: float = field(default=1e30, compare=False)
    stepped: bool = field(default=False, compare=False)

    def data_block(self, obj: Any) -> Any:
        return obj.path_resolve(self.owner) if self.owner else obj


class Target(Protocol):
    def groups(self, objects: Sequence[Any]) -> Iterator[list[Control]]:
        """Controls whose names may tell the rig's family, in groups that would share a prefix."""

    def values(self, objects: Sequence[Any], pose: Pose) -> dict[Channel, float]:
        """The channels that a pose of this kind's controls sets, and to what. Absent controls set nothing."""

    def capture(self, objects: Sequence[Any], known: Sequence[Control]) -> Pose:
        """The current pose as weights. `known` are this kind's controls that the mapping has already."""
