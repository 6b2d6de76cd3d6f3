"""Papagayo's `.pgo`: voices of phrases of words of shapes, on frames counted from 0."""

from bisect import bisect_left
from dataclasses import replace

from .. import limits
from ..cues import Cues, Word
from ..errors import AlsacError
from ..text import one_line, parse_count, parse_number
from .labels import Label, Options, cues_from
from .tables import USUAL_FPS

NO_WORD = "..."  # stands for shapes that belong to no known word


class _Lines:
    """Blank lines are passed over, since only text may be blank and text is known by what follows it."""

    def __init__(self, text: str) -> None:
        self._rows = [(line, content.strip()) for line, content in enumerate(text.split("\n"), 1) if content.strip()]
        self._place, self.line = 0, 1

    def take(self) -> str:
        if self._place == len(self._rows):
            raise AlsacError(f"line {self.line}: the Papagayo file ends too early")
        self.line, content = self._rows[self._place]
        self._place += 1
        return content

    def count(self) -> int:
        return parse_count(self.take(), self.line)

    def skip_text(self, most: int, numbers: int) -> None:
        """Pass up to `most` lines of text, which end where just `numbers` lines that are numbers follow."""
        for _ in range(most):
            ahead = [
                content.replace(".", "").replace(",", "").isdigit()
                for _, content in self._rows[self._place : self._place + numbers + 1]
            ]
            if ahead[:numbers] != [True] * numbers or ahead[numbers:] == [True]:
                self.take()


def read(text: str, options: Options) -> Cues:
    lines = _Lines(text)
    lines.take()
    lines.skip_text(1, 3)
    fps = parse_number(lines.take(), lines.line)
    if not limits.FRAME_RATES[0] <= fps <= limits.FRAME_RATES[1]:
        raise AlsacError(f"line {lines.line}: {fps:g} is no frame rate")
    frames, voices = lines.count(), lines.count()
    lines.skip_text(2, 1)
    shapes: dict[int, Label] = {}
    words = []
    for _ in range(lines.count()):
        lines.skip_text(1, 3)
        lines.count(), lines.count()
        for _ in range(lines.count()):
            *name, first, last, count = ["", "", "", *lines.take().split()]
            start, end = parse_count(first, lines.line), parse_count(last, lines.line) + 1
            words.append(Word(start / fps, end / fps, " ".join(name).strip()))
            shapes.setdefault(end, Label(f"line {lines.line}", end / fps, None, ""))
            for _ in range(parse_count(count, lines.line)):
                frame, shape, *_ = [*lines.take().split(), ""]
                at = max(parse_count(frame, lines.line), 0)
                shapes[at] = Label(f"line {lines.line}", at / fps, None, shape)
    labels = [shapes[frame] for frame in sorted(shapes)] or [Label("line 1", 0.0, None, "rest")]
    notes = (f"read the first of {voices} voices",) * (voices > 1)
    words = sorted(word for word in words if word.text != NO_WORD)
    return replace(cues_from(labels, options, frames / fps), words=tuple(words), notes=notes)


def write(cues: Cues, options: Options) -> str:
    fps = round(options.fps or USUAL_FPS)  # Papagayo takes whole rates only
    total = max(1, round(cues.duration * fps))
    shapes = {round(cue.start * fps): cue.shape for cue in cues}
    frames = sorted(shapes)
    names = {0: NO_WORD}
    for word in cues.words:
        names |= {round(word.start * fps): one_line(word.text) or NO_WORD}
        names.setdefault(round(word.end * fps), NO_WORD)
    starts = sorted(start for start in names if 0 <= start < total)
    words = []
    for start, end in zip(starts, [*starts[1:], total], strict=True):
        first = bisect_left(frames, start + 1)
        rows = [(start, shapes[frames[first - 1]]), *((f, shapes[f]) for f in frames[first : bisect_left(frames, end)])]
        if names[start] != NO_WORD or rows[1:] or rows[0][1] != cues.shape_set.shapes[0]:
            words.append(
                f"\t\t\t{'_'.join(names[start].split())} {start} {end - 1} {len(rows)}\n"
                + "".join(f"\t\t\t\t{f} {shape}\n" for f, shape in rows)
            )
    text = " ".join(word.split()[0] for word in words) or NO_WORD
    head = f"lipsync version 1\n{one_line(options.sound)}\n{fps}\n{total}\n1\n\tVoice 1\n\t{text}\n\t1\n"
    return f"{head}\t\t{text}\n\t\t0\n\t\t{total - 1}\n\t\t{len(words)}\n{''.join(words)}"
