"""Which code page a text that is not Unicode was saved in, judged by whether its words then look like words."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

SAMPLE = 2000  # words that it is judged by
SENSE = 0.9  # the share of them that must look right
# The letters beyond ASCII that each language uses.
_WESTERN = ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüªº", "áâãàçéêíóôõúüªº", "àèéìòùíóúïüç", "åäæöøéü", "áðéíóúýþæö")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_BARE = {*"àáåéèíóøúºªÀÁÅÉÈÍÓ", "çà"}  # words without a plain letter
_LETTERS = r"[^\W\d_²³¹¼½¾]+"
# A word with the signs that may stand around and within it; or signs alone.
_WORD = re.compile(
    rf"[-–—…„“”‘’«»¿¡°\s]*{_LETTERS}(?:[-–—…’‘´·“”«»\s\xad]+{_LETTERS})*[-–—…“”‘’«»°²³®™\s]*"
    r"|[-–—…„“”‘’«»¿¡\s]*[£€¥¢©®§°±×÷²³¼½¾•·]?[-–—…“”‘’«»\s]*"
)


def foreign_words(data: bytes) -> list[bytes]:
    """The first words that are not ASCII. The second byte of an East Asian character is never below '@'."""
    words = (found[0] for found in re.finditer(rb"[@-\xff]{1,2000}", data))
    return list(islice((word for word in words if not word.isascii()), SAMPLE))


def likely(data: bytes) -> list[str]:
    """The code pages that each make another sense of it, the likeliest first. None, if it is in one we do not read."""
    sample = b" ".join(foreign_words(data))
    pages: dict[str, str] = {}
    for page, makes_sense in _PAGES:
        with suppress(UnicodeDecodeError):
            if makes_sense(text := sample.decode(page)):
                pages.setdefault(text, page)
    damaged = re.search(rb"\xc3[\x80-\xbf]|\xe2\x80[\x90-\xa6]", sample)  # UTF-8 with a stray byte
    return [page for page in pages.values() if page == "cp932" or not damaged]


def _spelt_with(*alphabets: str) -> Callable[[str], bool]:
    def makes_sense(text: str) -> bool:
        words = [word for word in re.split(r"[\0-@\[-`{-\x7f]", text) if not word.isascii()]
        return any(sum(_is_word(word, alphabet) for word in words) >= SENSE * len(words) for alphabet in alphabets)

    return makes_sense


def _is_word(word: str, alphabet: str) -> bool:
    """Accents stand among plain letters: a run of them is another alphabet."""
    for part in re.findall(_LETTERS, word):
        accents = [letter for letter in part if not letter.isascii()]
        if accents and (
            not set("".join(accents).lower()) <= set(f"{alphabet}µ")
            or (len(accents) == len(part) and part not in _BARE)
            or not (part.upper() == part.replace("ß", "SS") or all(c.isascii() or not c.isupper() for c in part[1:]))
        ):
            return False
    return bool(_WORD.fullmatch(word))


def _is_japanese(text: str) -> bool:
    """Chinese and Korean come out as half-width kana, and accents as lone kanji within Latin words."""
    foreign = re.findall("[^\0-\x7f]", text)
    lone = re.findall("(?<![^\0-\x7f])[^\0-\x7fぁ-ー](?=[a-z])|(?<=[A-Za-z])[^\0-\x7fぁ-ー](?![^\0-\x7f])", text)
    rare = [letter for letter in lone if not b"\x88\x9f" <= letter.encode("cp932") <= b"\x98\x72"]
    odd = re.findall("[^\0-\x7f‐-○　-ー一-龥豈-鶴！-～]", text)
    return len(odd) + len(rare) <= len(foreign) / 5 and (
        len(lone) < len(foreign) or not re.search("[^\0-\x7f][a-z]", text)
    )


_PAGES = (
    ("cp1252", _spelt_with(*_WESTERN)),
    ("cp932", _is_japanese),
    ("cp1252", _spelt_with("".join(_WESTERN))),  # names from several languages
    ("cp1250", _spelt_with(*_CENTRAL)),
    ("mac_roman", _spelt_with(*_WESTERN)),
    ("cp1254", _spelt_with("âçğıîöşûüi̇")),
    ("cp1257", _spelt_with("ąčęėįšųūž", "āčēģīķļņšūž")),
)
