"""How well cues agree with a reference."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .conversion import in_shapes
from .cues import Cues
from .shapes import MPEG4
from .visemes import FF, PP, SIL, VISEMES

NOTHING = len(VISEMES)  # the confusion table's row for insertions, and its column for deletions
EVENT_TOLERANCE = 0.05  # seconds by which a lip contact may miss its sound
EVENT_OVERSTAY = 0.25  # a contact that outlasts its sound by more hides other sounds
PAUSE_EDGE, LONG_PAUSE = 0.1, 0.3
STRETCH = 1500  # tokens aligned at once; a longer take is cut at its pauses, which keeps memory bounded


class Span(NamedTuple):
    start: float
    end: float
    accepted: tuple[int, ...]  # any of these visemes is right; with none, the span is not scored


def spans_of(cues: Cues) -> list[Span]:
    cues = in_shapes(cues, MPEG4).merged()
    return list(map(Span, cues.starts.tolist(), cues.ends.tolist(), zip(cues.visemes.tolist())))


def joined(spans: Iterable[Span]) -> list[Span]:
    result: list[Span] = []
    for span in spans:
        if result and set(result[-1].accepted) == set(span.accepted):
            result[-1] = result[-1]._replace(end=span.end)
        else:
            result.append(span)
    return result


class _Clock:
    """Answers how much of any interval some of a list of spans cover."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._edges = np.array([0.0, *(time for span in spans for time in span[:2])])
        self._covered = np.cumsum(np.diff(self._edges, prepend=0) * (np.arange(len(self._edges)) % 2 == 0))

    def within(self, start: float, end: float) -> float:
        return float(np.diff(np.interp([start, end], self._edges, self._covered))[0])


@dataclass
class Score:
    """Counts that add up over clips. The properties are percentages, or None where there was nothing to count."""

    time: float = 0.0
    agreed: float = 0.0
    paused: float = 0.0
    rested: float = 0.0
    confusion: Array = field(default_factory=lambda: np.zeros((NOTHING + 1, NOTHING + 1), int))  # said by shown
    events: Array = field(default_factory=lambda: np.zeros((len(VISEMES), 3), int))  # said, found, spurious

    @property
    def frames(self) -> float | None:
        """Of the time from the first sound to the last, how much shows an accepted viseme."""
        return _percent(self.agreed, self.time)

    @property
    def correctness(self) -> float | None:
        """HTK's (N - S - D) / N, pauses left out."""
        return _percent(np.trace(self.confusion), self.confusion[:NOTHING].sum())

    @property
    def accuracy(self) -> float | None:
        """HTK's (N - S - D - I) / N, pauses left out."""
        return _percent(np.trace(self.confusion) - self.confusion[NOTHING].sum(), self.confusion[:NOTHING].sum())

    @property
    def closure_f1(self) -> float | None:
        return _percent(2 * self.events[PP, 1], self.events[PP].sum())

    @property
    def lip_teeth_f1(self) -> float | None:
        return _percent(2 * self.events[FF, 1], self.events[FF].sum())

    @property
    def rest(self) -> float | None:
        """Of the middle of long pauses, how much the mouth rests."""
        return _percent(self.rested, self.paused)

    def add(self, reference: list[Span], cues: Cues) -> "Score":
        reference, shown = joined(reference), spans_of(cues)
        spoken = [span for span in reference if set(span.accepted) - {SIL}]
        if not spoken:
            return self
        shown[-1] = shown[-1]._replace(end=max(shown[-1].end, reference[-1].end))
        clocks = [_Clock(span for span in shown if span.accepted == (viseme,)) for viseme in range(len(VISEMES))]
        for start, end, accepted in reference:
            if accepted and spoken[0].start <= start < spoken[-1].end:
                self.time += end - start
                self.agreed += sum(clocks[viseme].within(start, end) for viseme in accepted)
            if accepted == (SIL,) and end - start > LONG_PAUSE:
                self.paused += end - start - 2 * PAUSE_EDGE
                self.rested += clocks[SIL].within(start + PAUSE_EDGE, end - PAUSE_EDGE)
        unscored = _Clock(span for span in reference if not span.accepted)
        said = [s for s in shown if s.accepted != (SIL,) and unscored.within(s.start, s.end) < 0.8 * (s.end - s.start)]
        self._add_sequences(joined(spoken), joined(said))
        silent = _Clock(span for span in reference if set(span.accepted) <= {SIL})
        for viseme in (PP, FF):
            self._add_events(viseme, reference, shown, silent)
        return self

    def _add_sequences(self, spoken: list[Span], said: list[Span]) -> None:
        while len(spoken) > STRETCH:
            cut = max(range(STRETCH // 2, STRETCH), key=lambda row: spoken[row].start - spoken[row - 1].end)
            count = sum(span.start < (spoken[cut - 1].end + spoken[cut].start) / 2 for span in said)
            self._align(spoken[:cut], said[:count])
            spoken, said = spoken[cut:], said[count:]
        self._align(spoken, said)

    def _align(self, spoken: list[Span], said: list[Span]) -> None:
        """Count the edits of one cheapest alignment."""
        shapes, ramp = np.array([span.accepted[0] for span in said], int), np.arange(len(said) + 1)
        table = [ramp]
        for span in spoken:
            row = table[-1] + 1
            row[1:] = np.minimum(row[1:], table[-1][:-1] + ~np.isin(shapes, span.accepted))
            table.append(np.minimum.accumulate(row - ramp) + ramp)
        i, j = len(spoken), len(said)
        while i or j:
            hit = i and j and shapes[j - 1] in spoken[i - 1].accepted
            if i and j and table[i][j] == table[i - 1][j - 1] + (not hit):
                i, j = i - 1, j - 1
                self.confusion[shapes[j] if hit else spoken[i].accepted[0], shapes[j]] += 1
            elif i and table[i][j] == table[i - 1][j] + 1:
                i -= 1
                self.confusion[spoken[i].accepted[0], NOTHING] += 1
            else:
                j -= 1
                self.confusion[NOTHING, shapes[j]] += 1

    def _add_events(self, viseme: int, reference: list[Span], shown: list[Span], silent: _Clock) -> None:
        """Match contacts one to one. A spare one that lies mostly in a pause is no fault."""
        cues = np.array([span[:2] for span in shown if span.accepted == (viseme,)]).reshape(-1, 2)
        lengths = cues[:, 1] - cues[:, 0]
        voiced, spare = lengths - [silent.within(*cue) for cue in cues], np.ones(len(cues), bool)
        for start, end, _ in (span for span in reference if span.accepted == (viseme,)):
            overlap = np.minimum(end + EVENT_TOLERANCE, cues[:, 1]) - np.maximum(start - EVENT_TOLERANCE, cues[:, 0])
            overlap *= spare & (voiced <= end - start + EVENT_OVERSTAY)
            if found := bool((overlap > 0).any()):
                spare[overlap.argmax()] = False
            self.events[viseme] += 1, found, 0
        self.events[viseme, 2] += (spare & (voiced > lengths / 2)).sum()


def _percent(part: float, whole: float) -> float | None:
    return float(100 * part / whole) if whole else None
