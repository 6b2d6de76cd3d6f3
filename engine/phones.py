"""The phones that voices model, their visemes, and their spellings in ARPAbet, SAMPA and IPA."""

import re
import unicodedata
from collections.abc import Sequence

from .visemes import SIL, VISEMES, VOWELS

STATES = 3  # onset, middle and release of a phone

# CMUdict's 39 phones, and those that other languages need: the pure vowels a, e and o, schwa (ax), the front
# rounded ue and oe, the tap or trill rr, and the back fricatives x and gh. An h looks like the vowel after it.
_BY_VISEME = {
    "sil": "sil",
    "PP": "p b m",
    "FF": "f v",
    "TH": "th dh",
    "DD": "t d",
    "kk": "k g ng x gh",
    "CH": "ch jh sh zh",
    "SS": "s z",
    "nn": "n l rr",
    "RR": "r er",
    "aa": "aa ae ah a h-aa",
    "E": "eh e h-E",
    "ih": "ih iy y ax h-ih",
    "oh": "ao o oe h-oh",
    "ou": "uh uw w ue h-ou",
    "aa ih": "ay",
    "aa ou": "aw",
    "E E": "ey",  # ey and ow glide too little for the eye to count two shapes
    "oh ih": "oy",
    "oh oh": "ow",
}
# The viseme of each state of each phone. A diphthong turns in its last state.
STATE_VISEMES: dict[str, tuple[int, ...]] = {
    phone: tuple(VISEMES.index(names.split()[part]) for part in (0, 0, -1))
    for names, phones in _BY_VISEME.items()
    for phone in phones.split()
}
PHONES = tuple(STATE_VISEMES)
ASPIRATE = "hh"
DIPHTHONG_TURN = 0.6  # the share of a diphthong that its first shape takes


def _table(text: str) -> dict[str, str]:
    """'a b = x; c = y z' as {'a': 'x', 'b': 'x', 'c': 'y z'}."""
    rows = (row.split("=") for row in text.split(";"))
    return {key: value.strip() for keys, value in rows for key in keys.split()}


# TIMIT's extra symbols. A stop's closure shows the stop: the lips shut before the burst.
_ARPABET = _table(
    "h# pau epi sp spn sil = sil; pcl = p; bcl = b; tcl = t; dcl = d; kcl = k; gcl = g; dx = d; nx en = n; em = m;"
    "eng = ng; el = l; axr = er; ix = ih; ux = uw; ax-h = ax; h hv q hh = hh; wh = w"
)
_IPA = _table(
    "p ɸ ʘ = p; b ɓ β ʙ = b; m ɱ = m; f = f; v ʋ ⱱ = v; θ = th; ð = dh; t ʈ = t; d ɖ ɗ = d; k q c = k;"
    "g ɡ ɟ ɢ ɠ ʄ = g; ŋ ɴ = ng; x χ = x; ɣ ʁ ʀ ɰ = gh; tʃ tɕ ʧ ʈʂ tʂ = ch; dʒ dʑ ʤ ɖʐ dʐ = jh; ʃ ɕ ʂ ç ɧ ɬ = sh;"
    "ʒ ʑ ʐ = zh; s = s; z = z; ʦ = t s; ʣ = d z; n ɲ ɳ = n; l ɫ ɭ ʎ ɮ ʟ = l; r ɾ ɽ ɺ = rr; ɹ ɻ = r; ɚ ɝ = er;"
    "ɑ = aa; æ = ae; ʌ ɐ = ah; a ɶ = a; ɛ = eh; e = e; ə ɘ ɜ ɤ = ax; ɪ ɨ ᵻ ɯ = ih; i = iy; j ʝ = y; ɔ ɒ = ao; o = o;"
    "ø œ ɵ ɞ = oe; ʊ = uh; u = uw; w ʍ ɥ = w; y ʏ ʉ = ue; aɪ = ay; aʊ = aw; eɪ = ey; ɔɪ ɔʏ ɔø = oy; oʊ əʊ = ow;"
    "h ɦ ħ ʕ ʔ = hh"
)
_SAMPA_TO_IPA = str.maketrans("ABCDEGHIJLMNOPQRSTUVXYZ@{}&123456789?", "ɑβçðɛɣɥɪɲʎɯŋɔʋɒʁʃθʊʌχʏʒəæʉɶɨøɜɾɫɐɤɵœʔ")
_IPA_SYMBOL = re.compile("|".join(sorted(_IPA, key=len, reverse=True)))


def from_arpabet(label: str) -> list[str]:
    """The phone for an ARPAbet or TIMIT label, whatever its case and stress mark; [] if it is none."""
    name = "ax" if label.lower() == "ah0" else label.lower().rstrip("012")
    name = _ARPABET.get(name, name)
    return [name] if name in STATE_VISEMES or name == ASPIRATE else []


def from_ipa(text: str) -> list[str]:
    """The phones in IPA text. Marks of stress, length, tone and detail are passed over."""
    letters = unicodedata.normalize("NFD", text).replace("c\u0327", "ç")
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return [phone for symbol in _IPA_SYMBOL.findall(bare) for phone in _IPA[symbol].split()]


def from_sampa(text: str) -> list[str]:
    """The phones in SAMPA or X-SAMPA text."""
    return from_ipa(re.sub(r"_.", "", text).replace("r\\", "ɹ").translate(_SAMPA_TO_IPA))


def is_vowel(phone: str) -> bool:
    """Whether a phone carries a syllable, and so can be held."""
    return phone == "er" or (STATE_VISEMES[phone][0] in VOWELS and phone not in ("y", "w") and "-" not in phone)


def colour_aspirates(phones: Sequence[str]) -> list[str]:
    """Replace each h by the variant that has the mouth of the vowel after it."""
    result, following = [], SIL
    for phone in reversed(phones):
        if phone == ASPIRATE:
            phone = f"h-{VISEMES[following] if following in VOWELS else 'E'}"
        following = STATE_VISEMES[phone][0]
        result.append(phone)
    return result[::-1]


def state_shares(phone: str) -> tuple[float, float]:
    """How far through a phone its second and third states begin."""
    first, _, last = STATE_VISEMES[phone]
    return (1 / 3, 2 / 3) if first == last else (DIPHTHONG_TURN / 2, DIPHTHONG_TURN)
