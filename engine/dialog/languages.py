"""Which language a text is in, and how its words sound. Each language is a table in `presets/languages`."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from ..files import PRESETS
from ..phones import colour_aspirates
from . import english
from .english import Phones

FOLDER = PRESETS / "languages"
SAMPLE = 400  # words that the language is judged by
SHORT = 3
LONGEST_WORD = 200  # letters; kana are written without spaces


@dataclass(frozen=True, eq=False)
class Language:
    code: str
    name: str
    letters: str  # a pattern that every word matches
    typical: str  # a pattern that is found in many of its words, and in few of other languages'
    common: frozenset[str]
    rules: Sequence[Sequence[str]]  # pattern and phones; at each letter the first that matches is taken

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile("|".join(f"({pattern})" for pattern, _ in self.rules))

    def by_rule(self, word: str) -> Phones:
        matches = self._pattern.finditer(word.translate(_KATAKANA_AS_HIRAGANA))
        phones = [phone for match in matches for phone in self.rules[(match.lastindex or 1) - 1][1].split()]
        return tuple(phone for index, phone in enumerate(phones) if phones[index - 1 : index] != [phone])

    def pronounce(self, word: str) -> list[Phones]:
        """The ways in which a word may be said; none if this language cannot spell it."""
        word = word[:LONGEST_WORD]
        ways = english.pronounce(word, self.by_rule) if self.code == "en" else [self.by_rule(word.lower())]
        return list(dict.fromkeys(tuple(colour_aspirates(way)) for way in ways if way))

    def likeness(self, words: Sequence[str]) -> float:
        """Above 0 if the words may be this language's; the higher, the likelier."""
        total = 0.0
        for word in words:
            if not re.fullmatch(self.letters, word):
                total -= 2
            elif word in self.common:
                total += 1
            elif self.code == "en":
                total += 0.3 if english.look_up(word) else -0.4
            elif re.search(self.typical, word):
                total += 0.4
        return total / len(words)


_KATAKANA_AS_HIRAGANA = {code: code - 0x60 for code in range(ord("ァ"), ord("ヶ") + 1)}


@cache
def languages() -> dict[str, Language]:
    """Those without rules are known only so as not to be mistaken for the others."""
    tables = [table for path in sorted(FOLDER.glob("*.json")) for table in json.loads(path.read_bytes())]
    return {
        table["code"]: Language(**{"rules": (), **table, "common": frozenset(table["common"].split())})
        for table in tables
    }


def spoken_languages() -> dict[str, Language]:
    return {code: language for code, language in languages().items() if language.rules}


def detect_language(words: Sequence[str]) -> Language | None:
    """The likeliest language. A word or two that fit none, such as a name, are taken as English."""
    sample = [word.lower() for word in words[:: 1 + len(words) // SAMPLE] if word[0].isalpha()]
    if len(set(sample)) <= SHORT and all(map(english.look_up, sample)):  # too little to go by, and fine as English
        return languages()["en"]
    best = max(languages().values(), key=lambda language: language.likeness(sample))
    if best.likeness(sample) > 0.1 or (best.code == "en" and best.likeness(sample) > 0):
        return best
    mostly_names = len(sample) < 4 or languages()["en"].likeness(sample) > -0.1
    return languages()["en"] if mostly_names and "".join(sample).isascii() else None
