"""Setting several of a character's settings without a sync after each."""

from collections.abc import Iterator
from contextlib import contextmanager

_depth = 0


@contextmanager
def paused() -> Iterator[None]:
    global _depth
    _depth += 1
    try:
        yield
    finally:
        _depth -= 1


def is_paused() -> bool:
    return _depth > 0
