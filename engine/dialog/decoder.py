"""Recognition that follows a script where the speech does, and is free where it does not."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..arrays import Array, runs
from ..cues import Cues, Word
from ..errors import AlsacError
from ..recognition.decoding import Settled
from ..recognition.one_pass import decode
from ..recognition.profile import Profile
from ..recognition.scoring import Scored
from ..visemes import SIL
from .languages import detect_language, spoken_languages
from .locate import Locator
from .script import spoken_words
from .word_graph import AD_LIB, word_graph

STRETCH = 1000  # frames gathered before they are decoded against the words that may be in them
UNSETTLED = 150  # frames at a stretch's end that are decoded again with the next
# Short words fit anywhere. Only a run of words in the script's order, with this many phones, is believed.
BELIEVED_PHONES = 8
PARTLY = 0.65  # if less of the speech than this is found in the script, the user is told


class DialogDecoder:
    def __init__(self, profile: Profile, text: str, language: str = "auto") -> None:
        self._profile = profile
        self._words, self._ways, self._notes = _pronounced(spoken_words(text), language)
        self._locator = Locator(self._ways)
        self._believed = min(BELIEVED_PHONES, sum(min(map(len, ways)) for ways in self._ways))
        self._waiting: Scored | None = None
        self._cursor = self._frames = self._spoken = self._matched = 0
        self._heard: list[tuple[int, int, int]] = []  # first frame, end, word

    def feed(self, scored: Scored) -> Settled:
        waiting = self._waiting = scored if self._waiting is None else self._waiting + scored
        return (
            self._settle(waiting, UNSETTLED) if len(waiting) >= STRETCH else Settled.free(np.zeros(0, int), waiting[:0])
        )

    def finish(self) -> Settled | None:
        return self._settle(self._waiting, 0) if self._waiting else None

    def annotate(self, cues: Cues, step: float) -> Cues:
        share, notes = self._matched / max(self._spoken, 1), list(self._notes)
        if self._words and not self._heard:
            notes.append("the dialog does not match the sound, so shapes were recognised without it")
        elif self._words and share < PARTLY:
            notes.append(f"the dialog matches only {share:.0%} of the speech; the rest was recognised without it")
        words = tuple(
            Word(start * step, min(end * step, cues.duration), self._words[word]) for start, end, word in self._heard
        )
        return replace(cues, words=words, notes=tuple(notes))

    def _settle(self, scored: Scored, keep: int) -> Settled:
        visemes = self._profile.graph.visemes[decode(self._profile.graph, scored.costs)]
        tags = np.full(len(scored), AD_LIB)
        if self._words and (visemes != SIL).any():
            numbers = self._locator.candidates(visemes[runs(visemes)[0]].tolist(), self._cursor)
            graph = word_graph(self._profile, {number: self._ways[number] for number in numbers}, self._cursor)
            path = decode(graph, scored.costs)
            tags = self._believable(graph.tags[path])
            visemes = np.where(tags == AD_LIB, visemes, graph.visemes[path])
        starts, ends = runs(tags)
        count = len(scored) - keep
        if keep and tags[count] >= 0:  # never in the middle of a word, unless it fills the stretch
            count = int(starts[starts <= count][-1]) or count
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            if start < count and tags[start] >= 0:
                self._heard.append((self._frames + start, self._frames + min(end, count), int(tags[start])))
                self._cursor = int(tags[start]) + 1
        self._frames += count
        self._spoken += int((visemes[:count] != SIL).sum())
        self._matched += int((tags[:count] >= 0).sum())
        self._waiting = scored[count:]
        return Settled(visemes[:count], scored[:count], tags[:count] >= 0)

    def _believable(self, tags: Array) -> Array:
        """`tags` without the words that may have matched by chance."""
        groups: list[list[tuple[int, int, int]]] = []
        for start, end in zip(*runs(tags), strict=True):
            if (word := int(tags[start])) >= 0:
                if not groups or not 0 < word - groups[-1][-1][2] <= 3:
                    groups.append([])
                groups[-1].append((start, end, word))
        believed = tags.copy()
        for group in groups:
            continues = self._frames and group[0][2] == self._cursor and group[0][0] == 0
            if not continues and sum(len(self._ways[word][0]) for _, _, word in group) < self._believed:
                believed[group[0][0] : group[-1][1]] = AD_LIB
        return believed


def _pronounced(words: Sequence[str], code: str) -> tuple[list[str], list[list[tuple[str, ...]]], list[str]]:
    """The words that can be pronounced, the ways to say each, and what the user should know."""
    known = spoken_languages()
    if not words:
        return [], [], ["the dialog has no words, so shapes were recognised without it"]
    if not code.replace("-", "").isalpha():
        raise AlsacError(f"{code!r} is no language code; give auto, {', '.join(known)}")
    language = detect_language(words) if code == "auto" else known.get(code.lower().split("-")[0])
    if not language or not language.rules:
        name = language.name if language else "this language" if code == "auto" else repr(code)
        names = ", ".join(each.name for each in known.values())
        return [], [], [f"dialog in {name} is not supported (only {names}), so shapes were recognised without it"]
    pronounce = cache(language.pronounce)
    said = [word for word in words if pronounce(word)]
    notes = [] if said else [f"the dialog cannot be read as {language.name}, so shapes were recognised without it"]
    return said, [pronounce(word) for word in said], notes
