"""References for scoring: any cue file, or a `.ref` file, whose rows may accept several visemes."""

from pathlib import Path

from ..cues import Cues
from ..errors import AlsacError
from ..evaluation import Span, spans_of
from ..files import blaming
from ..shapes import MPEG4
from ..text import parse_number, read_text
from ..visemes import VISEMES
from . import cue_files
from .labels import Label, Options, cues_from
from .rows import rows

EXTENSIONS = (*cue_files.EXTENSIONS, ".ref")
_VISEMES = {name.lower(): viseme for viseme, name in enumerate(VISEMES)}


def read_reference(path: Path, options: Options, notes: list[str] | None = None) -> list[Span]:
    if path.suffix.lower() == ".ref":
        return _read_ref(path, options)[0]
    cues = cue_files.read_labels(path, options)
    if notes is not None:
        notes += cues.notes
    return spans_of(cues)


def read_training_labels(path: Path, options: Options) -> Cues:
    return _read_ref(path, options)[1] if path.suffix.lower() == ".ref" else cue_files.read_labels(path, options)


def _read_ref(path: Path, options: Options) -> tuple[list[Span], Cues]:
    """Rows of start, end, phone, and visemes between bars or '-'. As cues, a row is its first viseme."""
    spans: list[Span] = []
    labels: list[Label] = []
    with blaming(path):
        for line, cells in rows(read_text(path)):
            names = [name for name in cells[-1].lower().split("|") if name != "-"]
            if len(cells) < 4 or not set(names) <= _VISEMES.keys():
                raise AlsacError(f"line {line}: expected a start, an end, a phone and its visemes")
            span = Span(
                parse_number(cells[0], line), parse_number(cells[1], line), tuple(_VISEMES[name] for name in names)
            )
            # A row that is not scored, such as an h, shows what follows it.
            start = spans[-1].start if spans and not spans[-1].accepted else span.start
            labels += [Label(f"line {line}", start, span.end, names[0])] if names else []
            spans.append(span)
        return spans, cues_from(labels, options, spans[-1].end if spans else 0, MPEG4.name)
