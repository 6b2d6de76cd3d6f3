"""Transition units: the passage from one coarse shape to another, which all visemes of those shapes share."""

from collections.abc import Sequence

from ..visemes import AA, CH, FF, IH, KK, OH, OU, PP, RR, SIL, VISEMES, E
from .graph import Chain, GraphBuilder, Piece

MARK = ">"
# Each is named by its plainest member. The other visemes count as stretched.
CLOSED, OPEN, PROTRUDED, STRETCHED = COARSE = PP, AA, OU, IH
_MEMBERS = {CLOSED: (SIL, PP, FF), OPEN: (AA, E, KK), PROTRUDED: (OH, OU, RR, CH)}


def coarse(viseme: int) -> int:
    return next((shape for shape, members in _MEMBERS.items() if viseme in members), STRETCHED)


def unit_name(before: int, after: int) -> str:
    return f"{VISEMES[coarse(before)]}{MARK}{VISEMES[coarse(after)]}"


def add_bridged(
    builder: GraphBuilder, chains: Sequence[Chain], units: Sequence[Chain], costs: list[list[float]]
) -> list[Piece]:
    """Each chain is cut down to its middle state, and the only way to the next is through a transition unit.

    `costs` are those of going from each chain to each. A unit shows the shape that it leaves, but for its last state.
    """
    by_name = {unit.name: unit for unit in units}
    middles = [builder.add(chain.part(1, 2, chain.visemes[1])) for chain in chains]
    leaving, entering = {}, {}
    for number, (chain, middle) in enumerate(zip(chains, middles, strict=True)):
        own = chain.visemes[1]
        for other in COARSE:
            leaving[number, other] = builder.add(by_name[unit_name(own, other)].part(0, 2, own))
            entering[number, other] = builder.add(by_name[unit_name(other, own)].part(2, 3, own))
            builder.link(middle, leaving[number, other])
            builder.link(entering[number, other], middle)
    shapes = [coarse(chain.visemes[1]) for chain in chains]
    for before, row in enumerate(costs):
        for after, cost in enumerate(row):
            builder.link(leaving[before, shapes[after]], entering[after, shapes[before]], cost)
    return middles
