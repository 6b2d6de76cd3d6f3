"""Which words of a long script a stretch of speech may be saying."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence

from ..phones import STATE_VISEMES
from ..visemes import SIL
from .english import Phones

GRAM = 5  # visemes in a row: often heard right, and seldom alike by chance
BIN, LEAST_VOTES = 8, 3
AHEAD = 70  # words after the last one heard that are always tried
MOST_WORDS = 200  # the size of a graph, which keeps the time linear whatever the script's length


class Locator:
    def __init__(self, pronunciations: Sequence[Sequence[Phones]]) -> None:
        self._count = len(pronunciations)
        self._places: dict[bytes, list[int]] = defaultdict(list)
        visemes = bytearray()
        for word, ways in enumerate(pronunciations):
            for viseme in (viseme for way in ways[:1] for phone in way for viseme in STATE_VISEMES[phone]):
                if not visemes or visemes[-1] != viseme:
                    visemes.append(viseme)
                    self._places[bytes(visemes[-GRAM:])].append(word)

    def candidates(self, heard: Sequence[int], cursor: int, due: Sequence[int]) -> list[int]:
        """The words that follow `cursor`, those that are `due`, and any that the visemes heard point to."""
        if self._count <= MOST_WORDS:
            return list(range(self._count))
        spoken = [viseme for viseme in heard if viseme != SIL]
        visemes = bytes(viseme for index, viseme in enumerate(spoken) if spoken[index - 1 : index] != [viseme])
        votes: Counter[int] = Counter()
        for end in range(GRAM, len(visemes) + 1):
            if places := self._places.get(visemes[end - GRAM : end]):
                votes[places[bisect_left(places, cursor) % len(places)] // BIN] += 1  # the next time that it is said
        chosen = set(range(max(cursor - 2, 0), min(cursor + AHEAD, self._count)))
        chosen.update(due[: MOST_WORDS // 2])
        for place, count in votes.most_common():
            if count < LEAST_VOTES or len(chosen) >= MOST_WORDS:
                break
            chosen.update(range(max(place - 1, 0) * BIN, min((place + 2) * BIN, self._count)))
        return sorted(chosen)
