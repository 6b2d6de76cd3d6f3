"""Which alphabet a file's phone labels are in."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from .. import phones

Spelling = Callable[[str], list[str]]

# As Japanese speech and singing corpora label their phones. A capital vowel is whispered; cl is a held closure.
_ROMAJI = {"i": "iy", "u": "uw", "N": "n", "cl": "hh", "h": "hh", "r": "rr", "j": "jh", "ts": "t s"}
_ROMAJI |= {name: name for name in (*"abdefgkmnopstvwyz", "ch", "sh")}
_ROMAJI |= {name.upper(): _ROMAJI[name] for name in "aiueo"} | {f"{name}y": _ROMAJI[name] for name in "bdfghkmnprtv"}
_ROMAJI |= {"kw": "k", "gw": "g", "GlottalStop": "hh", "Edge": "hh"}
# One SAMPA sound between its marks: a letter or a long one, a diphthong, or an affricate.
_SOUND = r"([A-Za-z1-9@{}&?])\1?|[aeiouyAEIOUVYQ@{2369]:?[aeiouyIUY@6]|t[Ss]|d[Zz]|pf"
_SAMPA = re.compile(rf"""["%']?(?:{_SOUND})(?:[:~=`\\']|_.)*""")


def _sampa(label: str) -> list[str]:
    return phones.from_sampa(label) if _SAMPA.fullmatch(label) else []


def _arpabet(label: str) -> list[str]:
    """Kaldi marks a phone's place in its word."""
    return phones.from_arpabet(re.sub("_[BIES]$", "", label))


def _ipa(label: str) -> list[str]:
    """A backslash is what is left of a sign of Praat's that is not known."""
    return [] if "\\" in label else phones.from_ipa(label)


ALPHABETS: dict[str, Spelling] = {
    "arpabet": _arpabet,
    "sampa": _sampa,
    "ipa": _ipa,
    "romaji": lambda label: _ROMAJI.get(label, "").split(),
}


def likely_alphabets(labels: Sequence[str]) -> list[str]:
    """The likeliest first. A pause is an empty label."""
    names = set(labels) - {""}
    if not "".join(names).isascii():
        return ["ipa"]
    known = [name for name in names if _arpabet(name)]
    nothing_else = len(known) < len(names) and not all(map(_sampa, names))
    if names <= _ROMAJI.keys() and (nothing_else or _is_japanese(labels)):
        return ["romaji", "sampa"]
    # ARPAbet has one letter case and two-letter vowels; in SAMPA, S and s are different sounds.
    one_case = any(all(name == case(name) for name in names) for case in (str.lower, str.upper, str.title))
    likelier = len(known) >= sum(bool(_sampa(name)) for name in names)
    if one_case and likelier and any(len(name) > 1 for name in known):
        return ["arpabet"]
    return ["sampa", "romaji", *["arpabet"] * one_case]


def _is_japanese(labels: Sequence[str]) -> bool:
    """Every consonant but N comes before a vowel."""
    return all(
        label in ("", *"aiueoAIUEON") or after in tuple("aiueoAIUEO") for label, after in pairwise([*labels, ""])
    )
