"""The stretch of a take that is selected in the lane. It is not saved, and undo leaves it."""

from ..scene.properties import ALSAC_Take

Span = tuple[float, float]
_selected: dict[str, Span] = {}


def select(take: ALSAC_Take, one: float, other: float) -> None:
    forget()
    _selected[take.uid] = min(one, other), max(one, other)


def of(take: ALSAC_Take) -> Span | None:
    return _selected.get(take.uid)


def forget() -> None:
    _selected.clear()
