"""Names for the outputs of many sounds, and each machine's share of them."""

import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ..audio.folders import sounds_in
from ..errors import AlsacError
from ..files import exists

T = TypeVar("T")


def named_sounds(
    inputs: Sequence[Path], tell: Callable[[Path, list[str]], None], *, others: bool = True
) -> dict[Path, str]:
    """Each sound in `inputs`, which are files and folders, with a relative name that no other has.

    That is its stem, under the subfolders of the folder that was given. Only where two would collide do
    they get more of their path, and then their extension. `tell` hears of what a folder holds beside them.
    """
    names: dict[Path, str] = {}
    for given in inputs:
        notes: list[str] = []
        sounds = sounds_in(given, notes, others=others) if exists(given) and given.is_dir() else [given]
        if not sounds:
            raise AlsacError("; ".join(["no sound files here", *notes]), file=given)
        tell(given, notes)
        names |= {
            path: (path.parent.relative_to(given) / path.stem).as_posix() if path != given else path.stem
            for path in sounds
        }
    wholes = {Path(os.path.normpath(path.absolute())): path for path in names}  # a sound given twice is one
    names = {path: names[path] for path in wholes.values()}
    clashing = _clashing(names)
    if len(folders := {whole.parent for whole, path in wholes.items() if path in clashing}) > 1:
        root = os.path.commonpath(folders)
        names |= {
            path: whole.relative_to(root).with_suffix("").as_posix()
            for whole, path in wholes.items()
            if path in clashing
        }
    names |= {path: names[path] + path.suffix for path in _clashing(names)}
    return names | {path: f"{names[path]}.{index}" for index, path in enumerate(sorted(_clashing(names)), 1)}


def _clashing(names: dict[Path, str]) -> set[Path]:
    """Without regard to case, as on Windows and macOS."""
    counts = Counter(name.casefold() for name in names.values())
    return {path for path, name in names.items() if counts[name.casefold()] > 1}


@dataclass(frozen=True)
class Shard:
    """Machine `index` of `count`, from 1, takes every `count`th job."""

    index: int = 1
    count: int = 1

    @staticmethod
    def parse(text: str) -> "Shard":
        found = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
        if not found or not 1 <= int(found[1]) <= int(found[2]):
            raise AlsacError(f"--shard {text}: give I/N, with I from 1 to N")
        return Shard(int(found[1]), int(found[2]))

    @property
    def suffix(self) -> str:
        return f"-{self.index}-of-{self.count}" if self.count > 1 else ""

    def of(self, jobs: Sequence[T]) -> list[T]:
        return list(jobs[self.index - 1 :: self.count])
