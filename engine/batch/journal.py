"""What a run has finished, so that a killed run resumes, and the report that it ends with."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ..files import stamp, write_bytes
from ..formats.json_data import dump_json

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
    stamps = [(str(path.absolute()), stamp(path) if path.exists() else "") for path in files]
    return hashlib.sha256(ascii((settings, stamps)).encode()).hexdigest()[:32]


class Journal:
    """A hidden file of one line for each finished job. A run that leaves nothing undone removes it."""

    def __init__(self, folder: Path, name: str) -> None:
        self._path = folder / f".alsac-journal{name}"
        self._done: set[str] = set()
        with suppress(OSError):
            self._done = set(self._path.read_text("ascii", "replace").split())

    def has(self, job: str, output: Path) -> bool:
        return bool(self._done) and fingerprint(job, [output]) in self._done

    def add(self, job: str, output: Path) -> None:
        with suppress(OSError), self._path.open("a") as file:  # without a journal, the job is only done again
            file.write(f"{fingerprint(job, [output])}\n")

    def close(self, outcomes: Sequence[Outcome]) -> None:
        if all(outcome.status != "failed" for outcome in outcomes):
            with suppress(OSError):
                self._path.unlink()


def write_report(path: Path, outcomes: Sequence[Outcome]) -> None:
    counts = {status: sum(outcome.status == status for outcome in outcomes) for status in ("done", "skipped", "failed")}
    report = {"format": KIND, "version": VERSION, **counts, "jobs": [asdict(outcome) for outcome in outcomes]}
    write_bytes(path, dump_json(report).encode("utf-8", "backslashreplace"))
