"""Names for the outputs of many sounds, and each machine's share of them."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ..audio.containers import sounds_in
from ..errors import AlsacError

T = TypeVar("T")


def named_sounds(inputs: Sequence[Path]) -> dict[Path, str]:
    """Each sound in `inputs`, which are files and folders, with a relative name that no other has.

    That is its stem, under the subfolders of the folder that was given. Only where two would collide do
    they get more of their path, and then their extension.
    """
    names: dict[Path, str] = {}
    for given in inputs:
        sounds = sounds_in(given) if given.is_dir() else [given]
        if not sounds:
            raise AlsacError("no sound files here", file=given)
        names |= {
            path: (path.parent.relative_to(given) / path.stem).as_posix() if path != given else path.stem
            for path in sounds
        }
    names = dict({os.path.normpath(path.absolute()): (path, name) for path, name in names.items()}.values())
    for with_extension in (False, True, True):
        counts = Counter(name.casefold() for name in names.values())
        if clashing := {
            path: Path(os.path.normpath(path.absolute())) for path in names if counts[names[path].casefold()] > 1
        }:
            root = Path(os.path.commonpath([whole.parent for whole in clashing.values()]))
            for index, (path, whole) in enumerate(clashing.items()):
                longer = f"{names[path]}.{index + 1}" if names[path].endswith(path.name) else names[path] + path.suffix
                folders = (
                    whole.parent.relative_to(root)
                    if len({w.parent for w in clashing.values()}) > 1
                    else Path(names[path]).parent
                )
                names[path] = longer if with_extension else (folders / path.stem).as_posix()
    return names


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
