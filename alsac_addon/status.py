"""What the panel shows of work in progress and of the last run. None of it is saved."""

from dataclasses import dataclass


@dataclass
class Progress:
    title: str
    share: float = 0.0
    cancelled: bool = False


progress: Progress | None = None
_notes: dict[str, list[str]] = {}


def running() -> bool:
    return progress is not None


def cancel() -> None:
    if progress:
        progress.cancelled = True


def tell(topic: str, notes: list[str]) -> None:
    _notes[topic] = list(dict.fromkeys(notes))


def notes(topic: str) -> list[str]:
    return _notes.get(topic, [])


def forget() -> None:
    cancel()
    _notes.clear()
