"""Control weights, one row a frame, for game engines."""

import csv
import io
from collections import Counter
from collections.abc import Sequence

from ..arrays import Array
from ..rigs.mapping import Control
from ..text import one_line


def column_names(controls: Sequence[Control], *, channels: bool = False) -> list[str]:
    """Each control's name; with its channel if `channels` or if another has that name, and then with its kind."""
    names = [f"{control.name} {control.part * channels}".strip() for control in controls]
    for fuller in ("{name} {part}", "{kind} {name} {part}"):
        counts = Counter(names)
        names = [
            fuller.format(**control._asdict()).strip() if counts[name] > 1 else name
            for name, control in zip(names, controls, strict=True)
        ]
    return names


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
