"""What a run has finished, so that a killed run resumes, and the report that it ends with."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ..files import exists, stamp, write_bytes
from ..json_data import dump_json

KIND, VERSION = "alsac-report", 1


@dataclass(frozen=True)
class Outcome:
    input: str
    output: str
    status: str  # 'done', 'skipped' (done by an earlier run) or 'failed'
    error: str = ""
    notes: tuple[str, ...] = ()


def fingerprint(settings: object, files: Iterable[Path]) -> str:
    """Changes when the settings do, or any of the files."""
    stamps = [(str(path.absolute()), stamp(path) if exists(path) else "") for path in files]
    return hashlib.sha256(ascii((settings, stamps)).encode()).hexdigest()[:32]


class Journal:
    """A hidden file of one line for each finished job. A run that leaves nothing undone removes it."""

    def __init__(self, folder: Path, name: str) -> None:
        self._path = folder / f".alsac-journal{name}"
        self._done: dict[str, list[str]] = {}
        with suppress(OSError, TypeError, ValueError):  # the last line of a killed run may be half written
            for line in self._path.read_bytes().splitlines():
                job, *rest = map(str, json.loads(line))
                self._done[job] = rest

    def has(self, job: str, output: Path) -> bool:
        mark, *used = self._done.get(job) or [""]
        return bool(mark) and mark == fingerprint(job, [output, *map(Path, used)])

    def add(self, job: str, output: Path, used: Sequence[Path] = ()) -> None:
        """`used` are files that the job turned out to read, and that must not change if it is to count as done."""
        with suppress(OSError), self._path.open("a") as file:  # without a journal, the job is only done again
            file.write(json.dumps([job, fingerprint(job, [output, *used]), *map(str, used)]) + "\n")

    def close(self, outcomes: Sequence[Outcome]) -> None:
        if all(outcome.status != "failed" for outcome in outcomes):
            with suppress(OSError):
                self._path.unlink()


def write_report(path: Path, outcomes: Sequence[Outcome]) -> None:
    counts = {status: sum(outcome.status == status for outcome in outcomes) for status in ("done", "skipped", "failed")}
    report = {"format": KIND, "version": VERSION, **counts, "jobs": [asdict(outcome) for outcome in outcomes]}
    write_bytes(path, dump_json(report).encode("utf-8", "backslashreplace"))
