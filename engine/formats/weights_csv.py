"""Control weights, one row a frame, for game engines."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from ..arrays import Array
from ..files import write_bytes
from .text import one_line


def write_weights(path: Path, names: Sequence[str], values: Array, fps: float, first_frame: int = 0) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["frame", "time", *map(_as_text, names)])
    for index, row in enumerate(values.tolist()):
        writer.writerow([first_frame + index, f"{index / fps:.4f}", *(f"{round(value, 4) + 0.0:g}" for value in row)])
    write_bytes(path, text.getvalue().encode())


def _as_text(name: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    name = one_line(name)
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
