"""Which shapes or phones a file's labels name."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .. import shapes
from ..phones import ASPIRATE, STATE_VISEMES
from ..shapes import MPEG4, PHONE_SET, SHAPE_SETS, ShapeSet
from .alphabets import ALPHABETS, Spelling, likely_alphabets

# Silence, and the tags that aligners give to breath, noise and what they could not place.
PAUSE = re.compile(r"|\.+|_|#|h#|sil\w*|sp|spn|pau|rest|epi|ap|br|ns|lg|xx|<.*>|\{.+\}|\[.*\]|\+.*\+", re.IGNORECASE)
_NO_PHONES = {"PP", "FF", "DD", "SS", "RR", "MBP", "FV", "WQ", "etc", "NLTDR", "EHSZ", "GK"}
_FLEMING_DOBBS = "MBP PP, NLTDR nn, FV FF, TH TH, GK kk, SH CH, O oh, EHSZ E, AA aa, IY ih"


class Vocabulary(NamedTuple):
    shape_set: ShapeSet
    spell: Spelling
    kind: str  # for messages: 'a shape of Rhubarb'

    def looks(self, label: str) -> list[int]:
        """The visemes of a label."""
        if self.shape_set is PHONE_SET:
            return [STATE_VISEMES[phone][0] for phone in self.spell(label) if phone != ASPIRATE]
        return [self.shape_set.meanings[self.shape_set.shapes.index(shape)] for shape in self.spell(label)]


def _of_shapes(shape_set: ShapeSet, title: str = "", table: str = "") -> Vocabulary:
    """`table` pairs the labels of a set that is only read with shapes of `shape_set`."""
    pairs = [row.split() for row in table.split(",")] if table else [[shape, shape] for shape in shape_set.shapes]
    spelling = {label.lower(): [shape] for label, shape in pairs}
    return Vocabulary(shape_set, lambda text: spelling.get(text.lower(), []), f"a shape of {title or shape_set.title}")


# A set comes before any that holds it. Rhubarb's basic six are all that is left when G, H and X are absent.
_SETS = ("mpeg4", "alsac", "rhubarb-basic", "vowels", "rhubarb", "blair", "open", "fleming-dobbs")
VOCABULARIES = {name: _of_shapes(each) for name, each in SHAPE_SETS.items()}
VOCABULARIES["fleming-dobbs"] = _of_shapes(MPEG4, "Fleming and Dobbs", _FLEMING_DOBBS)
VOCABULARIES |= {
    name: Vocabulary(PHONE_SET, spell, "a phone of the file's alphabet (see --alphabet)")
    for name, spell in ALPHABETS.items()
}


def guess_vocabulary(labels: Sequence[str], *, spans: bool) -> tuple[Vocabulary, tuple[str, ...]]:
    """The likeliest, and a note if another fits too and would show another mouth. Only `spans` are SAMPA or IPA."""
    every = set(labels)
    names = {label for label in every if not PAUSE.fullmatch(label)}
    fitting = list(_fitting_sets(names, {label.lower() for label in every}, spans))
    if spans and not fitting and not names & _NO_PHONES:
        fitting = likely_alphabets([label if label in names else "" for label in labels])
    # Where none fits, the one that knows most labels has the message blame the odd one out.
    first, *others = fitting or [max((*_SETS, "arpabet"), key=lambda each: sum(knows(each, {n}) for n in names))]
    chosen = VOCABULARIES[first]
    for other in (other for other in others if knows(other, names)):
        if any(chosen.looks(name) != VOCABULARIES[other].looks(name) for name in names):
            return chosen, (f"the labels were taken for {first}, but fit {other} too (see --alphabet)",)
    return chosen, ()


def knows(vocabulary: str, names: set[str]) -> bool:
    return all(VOCABULARIES[vocabulary].spell(name) or PAUSE.fullmatch(name) for name in names)


def _fitting_sets(names: set[str], folded: set[str], spans: bool) -> Iterator[str]:
    for name in _SETS:
        each = VOCABULARIES[name].shape_set
        if each is shapes.RHUBARB_BASIC and "rest" in folded:  # it has no rest, but for its closed lips
            continue
        # Lower-case a, b and d are phones as well as Rhubarb's letters; its rest shape settles it.
        has_rest = each.shapes[0].lower() in folded and each is not shapes.RHUBARB_BASIC
        own_rest = "rest" in folded if name == "fleming-dobbs" else each is MPEG4 or has_rest
        if knows(name, names) and (not spans or own_rest or names <= set(each.shapes)):
            yield name
