"""Names as people type them: each read by itself as the sound that it spells, where no family has them all."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..shapes import MPEG4
from ..visemes import VISEMES, VOWELS
from .mapping import Control, Mapping
from .words import is_elsewhere, words

TITLE = "Named for sounds"
LEAST = 3  # shapes, one of them a vowel; fewer are chance
# Words that say only that this is a mouth shape, wherever they stand.
FILLERS = frozenset("mouth mth lip lips viseme vis v phoneme phon ph shape pose sync lipsync sound fcl and".split())  # noqa: SIM905

# Each spelling's visemes, the likeliest first. A later one is taken only if nothing else shows it.
_SPELLINGS = {
    "sil": "rest neutral idle default normal sil silence silent x base",
    "PP": "closed close shut mm pp bb ん",
    "FF": "ff vv",
    "TH": "th dh",
    "DD": "dd tt",
    "kk": "kk gg ng",
    "CH": "ch sh zh",
    "SS": "ss zz",
    "SS DD kk": "etc cons consonant consonants",
    "nn": "nn ll",
    "RR": "rr er ur",
    "aa": "a ah aa aah ahh aaa ai ae ar あ",
    "E ih": "e eh ay ey え えー",
    "E": "uh",
    "ih E": "i ee eee ih ii iy ie y い",
    "oh ou": "o oh ohh ow aw oa お",
    "ou oh": "u oo ooh ooo ou uu uw う",
    "ou RR": "w wq qw woo oow q",
}
SPELLINGS = {spelling: tuple(visemes.split()) for visemes, own in _SPELLINGS.items() for spelling in own.split()}
# These stand in only for a vowel that nothing else spells.
DESCRIPTIONS = {"open": "aa", "opened": "aa", "wide": "ih", "round": "oh", "pucker": "ou", "kiss": "ou"}
# A name may also list its consonants, as MBP and CDGKNRSYZ do.
_LETTERS = {
    "PP": "m b p",
    "FF": "f v",
    "TH": "th",
    "DD": "t d",
    "kk": "k g ng",
    "CH": "ch sh j",
    "SS": "s z c",
    "nn": "n l",
    "RR": "r",
    "": "h y x",
}
LETTERS = {letter: viseme for viseme, own in _LETTERS.items() for letter in own.split()}
_LETTER = re.compile("|".join(sorted(LETTERS, key=len, reverse=True)))


def spelled(groups: Sequence[Sequence[Control]]) -> Mapping | None:
    """The group that spells most shapes, with the same shapes on any other mesh that has some of them."""
    found = [_assigned(readings) for group in groups for readings in _by_prefix(group)]
    enough = [own for own in found if len(set(own.values())) >= LEAST and any(VISEMES[v] in own for v in VOWELS)]
    if not (best := max(enough, key=lambda own: len(set(own.values())), default=None)):
        return None
    kind = next(iter(best.values())).kind
    fellows = [own for own in enough if kind == "key" and all(each.kind == kind for each in own.values())]
    poses = {
        viseme: dict.fromkeys(
            [control, *(own[viseme] for own in fellows if viseme in own and _same_sound(own[viseme], control))], 1.0
        )
        for viseme, control in best.items()
    }
    return Mapping(TITLE, MPEG4, poses)


def bare_name(control: Control) -> str:
    """Of a property, the last name in its path."""
    return control.name.rpartition("[")[2] if control.kind == "property" else control.name


def _words(control: Control) -> list[str]:
    return words(unicodedata.normalize("NFKC", re.sub(r"\.\d{3}$", "", bare_name(control))))


def _same_sound(first: Control, second: Control) -> bool:
    return _words(first)[-1:] == _words(second)[-1:]


def _by_prefix(group: Sequence[Control]) -> Iterator[list[tuple[Control, str]]]:
    """The controls that share what stands before their sound, each with that sound's spelling."""
    found: dict[tuple[str, ...], list[tuple[Control, str]]] = defaultdict(list)
    for control in group:
        own = [word for word in _words(control) if not word.isdigit()]
        own = [word for word in own if word not in FILLERS or (word == "v" and own[-1] == "v")]
        split = next((split for split in range(len(own)) if _visemes(own[split:])), None)
        if split is not None and not is_elsewhere(" ".join(own[:split]) + " mouth" * ("mouth" in _words(control))):
            found[tuple(own[:split])].append((control, " ".join(own[split:])))
    yield from found.values()


def _visemes(parts: Sequence[str]) -> tuple[str, ...]:
    """Of one spelling, or of several that are listed, as in 'W-Oo' and 'F V'."""
    if (whole := "".join(parts)) in SPELLINGS:
        return SPELLINGS[whole]
    if whole in DESCRIPTIONS:
        return (DESCRIPTIONS[whole],)
    if len(parts) > 1:
        each = [_visemes([part]) for part in parts if part not in DESCRIPTIONS]
        return (
            tuple(dict.fromkeys(viseme for own in each for viseme in own))
            if len(each) == len(parts) and all(each)
            else ()
        )
    letters = _LETTER.findall(whole)
    listed = "".join(letters) == whole and len(set(letters)) == len(letters)
    return tuple(dict.fromkeys(filter(None, map(LETTERS.get, letters)))) if listed else ()


def _assigned(readings: Sequence[tuple[Control, str]]) -> dict[str, Control]:
    """Every control gets a shape of its own if one is free, the least ambiguous first. Then they share out the rest."""
    choices = {control: _visemes(spelling.split()) for control, spelling in readings if spelling not in DESCRIPTIONS}
    result: dict[str, Control] = {}
    for control, visemes in sorted(choices.items(), key=lambda item: len(item[1])):
        if visemes[0] not in result:
            result[visemes[0]] = control
    for control, visemes in choices.items():
        free = [viseme for viseme in visemes if viseme not in result]
        if free and control not in result.values():
            result[free[0]] = control
    for control, spelling in readings:
        if spelling in DESCRIPTIONS:
            result.setdefault(DESCRIPTIONS[spelling], control)
    for control, visemes in choices.items():  # a vowel's neighbour stands in for it more weakly, and looks better so
        result |= {
            viseme: control
            for viseme in visemes
            if viseme not in result and viseme in LETTERS.values() and visemes[0] in LETTERS.values()
        }
    return result
