"""English pronunciations: CMUdict, then word parts, then spelling rules."""

import lzma
import unicodedata
from collections.abc import Callable
from functools import cache

from ..files import PRESETS
from .numbers import readings

DICTIONARY = PRESETS / "languages" / "cmudict.xz"
SHORTEST_PART = 4  # letters; shorter words turn up inside names by chance
_ENDINGS = {
    "'s": "z",
    "s": "z",
    "es": "ih z",
    "ed": "d",
    "ing": "ih ng",
    "in": "ih n",
    "ly": "l iy",
    "er": "er",
    "ness": "n ax s",
    "less": "l ax s",
    "ish": "ih sh",
}

Phones = tuple[str, ...]


@cache
def _entries() -> bytes:
    """Sorted lines of a word, a tab, and its pronunciations between commas. Searched as they are, unparsed."""
    return b"\n" + lzma.decompress(DICTIONARY.read_bytes())


def look_up(word: str) -> list[Phones]:
    entries, key = _entries(), word.encode()
    low, high = 1, len(entries)
    while low < high:
        start = entries.rfind(b"\n", 0, (low + high) // 2) + 1
        end = entries.index(b"\n", start)
        found, _, ways = entries[start:end].partition(b"\t")
        if found == key:
            return [tuple(way.split()) for way in ways.decode().split(",")]
        low, high = (end + 1, high) if found < key else (low, start)
    return []


def pronounce(word: str, by_rule: Callable[[str], Phones]) -> list[Phones]:
    """The ways in which a written word may be said."""
    if any(letter.isdigit() for letter in word):
        return [tuple(phone for part in way for phone in pronounce(part, by_rule)[0]) for way in readings(word)]
    plain = unicodedata.normalize("NFD", word.lower()).encode("ascii", "ignore").decode().replace("&", "and")
    ways = look_up(plain) or _from_parts(plain) or [by_rule(plain)]
    if word.isupper() and 2 <= len(plain) <= 5 and not look_up(plain):  # perhaps spelled out
        ways.append(tuple(phone for letter in plain for phone in [*look_up(letter), ()][-2 if letter != "'" else 0]))
    return ways


def _from_parts(word: str) -> list[Phones]:
    for ending, phones in _ENDINGS.items():
        stem = word.removesuffix(ending)
        if stem != word and len(stem) >= SHORTEST_PART - 1 and (ways := look_up(stem) or look_up(f"{stem}e")):
            return [ways[0] + tuple(phones.split())]
    for split in range(min(len(word) - SHORTEST_PART, 30), SHORTEST_PART - 1, -1):
        if (first := look_up(word[:split])) and (second := look_up(word[split:])):
            return [first[0] + second[0]]
    return []
