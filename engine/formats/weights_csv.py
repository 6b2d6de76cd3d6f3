"""Control weights, one row a frame, for game engines."""

import csv
import io
from collections.abc import Sequence

from ..arrays import Array
from ..text import one_line


def render_weights(names: Sequence[str], values: Array, fps: float) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["frame", "time", *map(_as_text, names)])
    for index, row in enumerate(values.tolist()):
        writer.writerow([index, f"{index / fps:.4f}", *(f"{round(value, 4) + 0.0:g}" for value in row)])
    return text.getvalue()


def _as_text(name: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    name = one_line(name)
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
