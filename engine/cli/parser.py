"""Argument parsing whose complaints are one line, like every other."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NoReturn, TypeVar

from ..errors import AlsacError

Name = TypeVar("Name")
T = TypeVar("T")


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise AlsacError(f"{message} (see --help)")


class Version(argparse.Action):
    """Prints `text` with ALSAC's version in it. That is looked up only then, which takes a while."""

    def __init__(self, option_strings: Sequence[str], dest: str, text: str) -> None:
        super().__init__(option_strings, dest, nargs=0, help="print the version and exit")
        self._text = text

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        import tomllib
        from importlib.metadata import version

        manifest = (
            Path(__file__).parents[2] / "blender_manifest.toml"
        )  # of a checkout or the zip, whatever is installed
        own = tomllib.loads(manifest.read_text("utf-8"))["version"] if manifest.exists() else version("alsac")
        print(self._text.format(own))
        parser.exit()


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


def told(read: Callable[[Name, list[str]], T], name: Name) -> T:
    """What `read` makes of a file, after telling its notes."""
    notes: list[str] = []
    result = read(name, notes)
    tell(name, notes)
    return result
