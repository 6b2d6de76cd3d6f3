"""Which alphabet a file's phone labels are in."""

import re
from collections.abc import Callable

from .. import phones

Spelling = Callable[[str], list[str]]

# As Japanese speech and singing corpora label their phones. A capital vowel is whispered; cl is a held closure.
_ROMAJI = {"i": "iy", "u": "uw", "N": "n", "cl": "hh", "h": "hh", "r": "rr", "j": "jh", "ts": "t s"}
_ROMAJI |= {name: name for name in (*"abdefgkmnopstvwyz", "ch", "sh")}
_ROMAJI |= {name.upper(): _ROMAJI[name] for name in "aiueo"} | {f"{name}y": _ROMAJI[name] for name in "bdghkmnprt"}
# One SAMPA sound between its marks: a letter or a long one, a diphthong, or an affricate.
_SOUND = r"([A-Za-z1-9@{}&?])\1?|[aeiouyAEIOUVYQ@{2369]:?[aeiouyIUY@6]|t[Ss]|d[Zz]|pf"
_SAMPA = re.compile(rf"""["%']?(?:{_SOUND})(?:[:~=`\\']|_.)*""")


def _sampa(label: str) -> list[str]:
    return phones.from_sampa(label) if _SAMPA.fullmatch(label) else []


def _arpabet(label: str) -> list[str]:
    """Kaldi marks a phone's place in its word."""
    return phones.from_arpabet(re.sub("_[BIES]$", "", label))


ALPHABETS: dict[str, Spelling] = {
    "arpabet": _arpabet,
    "sampa": _sampa,
    "ipa": phones.from_ipa,
    "romaji": lambda label: _ROMAJI.get(label, "").split(),
}


def guess_alphabet(names: set[str]) -> str:
    if not "".join(names).isascii():
        return "ipa"
    known = [name for name in names if _arpabet(name)]
    if names <= _ROMAJI.keys() and len(known) < len(names) and not all(map(_sampa, names)):
        return "romaji"
    # ARPAbet has one letter case and two-letter vowels; in SAMPA, S and s are different sounds.
    one_case = any(all(name == case(name) for name in names) for case in (str.lower, str.upper, str.title))
    likelier = len(known) >= sum(bool(_sampa(name)) for name in names)
    return "arpabet" if one_case and likelier and any(len(name) > 1 for name in known) else "sampa"
