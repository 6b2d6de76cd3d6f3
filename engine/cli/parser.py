"""Argument parsing whose complaints are one line, like every other."""

import argparse
import sys
from collections.abc import Callable, Iterable
from typing import NoReturn

from ..errors import AlsacError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise AlsacError(f"{message} (see --help)")


def between(low: float, high: float, kind: type = float) -> Callable[[str], float]:
    def number(text: str) -> float:
        value: float = kind(text)
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"must be from {low} to {high}")
        return value

    return number


def say(text: str) -> None:
    """Print even where the console cannot show a file's name."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def tell(name: object, notes: Iterable[str]) -> None:
    for note in notes:
        print(f"alsac: {name}: note: {note}", file=sys.stderr)
