"""Praat's TextGrid. The long form is the short form with comments, and the chronological reorders it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..cues import Cues, Word
from ..errors import AlsacError
from ..text import is_number, one_line, parse_count, parse_number, seconds
from .labels import Label, Options, check_count, check_time, clipped_words, cues_from, noted, with_words
from .trigraphs import without_trigraphs

_TOKEN = re.compile(r'"[^"]*(?:""[^"]*)*"|![^\n]*|\[[^\[\]\n]*\]|[^\s="]+')


class _Values:
    def __init__(self, text: str) -> None:
        self._tokens, self.line = self._scan(text), 1

    def numbers(self) -> Iterator[int]:
        """Each next value as a whole number, to the file's end."""
        return (parse_count(token, self.line) for token in self._tokens)

    def _scan(self, text: str) -> Iterator[str]:
        position = 0
        for token in _TOKEN.finditer(text):
            self.line, position = self.line + text.count("\n", position, token.start()), token.start()
            if token[0][0] == '"' or is_number(token[0]):
                yield token[0]

    def _next(self) -> str:
        if (token := next(self._tokens, None)) is None:
            raise AlsacError(f"line {self.line}: the TextGrid ends too early")
        return token

    def number(self) -> float:
        return parse_number(self._next(), self.line)

    def count(self) -> int:
        return parse_count(self._next(), self.line)

    def text(self) -> str:
        if (token := self._next())[0] != '"':
            raise AlsacError(f"line {self.line}: expected text in quotes, not {token}")
        return without_trigraphs(token[1:-1].replace('""', '"').strip())


class _Tier(NamedTuple):
    spans: bool  # or points
    name: str
    labels: list[Label]

    @staticmethod
    def of(values: _Values) -> "_Tier":
        tier = _Tier(values.text().lower() == "intervaltier", values.text().lower(), [])
        values.number(), values.number()
        return tier

    def take(self, values: _Values) -> None:
        start, end, text = values.number(), values.number() if self.spans else None, values.text()
        self.labels.append(Label(f"line {values.line}", start, end, text))
        check_count(len(self.labels))


def read(text: str, options: Options) -> Cues:
    values = _Values(text)
    chronological = "chronological" in values.text().lower()
    if not chronological:
        values.text()
    values.number()
    duration = values.number()
    check_time(f"line {values.line}", duration)
    tiers = [tier for tier in (_by_time if chronological else _by_tier)(values) if tier.spans]
    of_words = [tier for tier in tiers if re.search("word|^ort", tier.name)]
    others = [tier for tier in tiers if tier not in of_words]
    named = [tier for tier in others if re.search("visem|phon|shape|mouth|segment|^mau$", tier.name)]
    choices = named or others
    if not choices or (len(choices) > 1 and not named):
        raise AlsacError("cannot tell which tier holds the sounds; name it 'phones' or 'visemes'")
    words = (Word(x.start, x.end or x.start, x.text) for tier in of_words[:1] for x in tier.labels if x.text)
    notes = (
        f"read the tier {own[0].name!r}, the first of {len(own)} that fit" for own in (choices, of_words) if own[1:]
    )
    return noted(with_words(cues_from(choices[0].labels, options, duration), words), notes)


def _by_tier(values: _Values) -> list[_Tier]:
    tiers = []
    for _ in range(values.count()):
        tiers.append(tier := _Tier.of(values))
        for _ in range(values.count()):
            tier.take(values)
    return tiers


def _by_time(values: _Values) -> list[_Tier]:
    tiers = [_Tier.of(values) for _ in range(values.count())]
    for number in values.numbers():
        if not 1 <= number <= len(tiers):
            raise AlsacError(f"line {values.line}: there is no tier {number}")
        tiers[number - 1].take(values)
    return tiers


def write(cues: Cues, options: Options) -> str:
    tiers = {"visemes": [Word(cue.start, end, cue.shape) for cue, end in zip(cues, cues.ends.tolist(), strict=True)]}
    if words := clipped_words(cues):
        edges = [0.0, *(time for word in words for time in word[:2]), cues.duration]
        texts = ["", *(text for word in words for text in (word.text, ""))]
        tiers["words"] = [
            Word(*span) for span in zip(edges, edges[1:], texts, strict=False) if span[1] > span[0] + 1e-6
        ]
    whole = f"xmin = 0\nxmax = {seconds(cues.duration)}"
    lines = [
        'File type = "ooTextFile"',
        'Object class = "TextGrid"',
        "",
        whole,
        "tiers? <exists>",
        f"size = {len(tiers)}",
        "item []:",
    ]
    for tier, (name, spans) in enumerate(tiers.items(), 1):
        head = f'class = "IntervalTier"\nname = "{name}"\n{whole}\nintervals: size = {len(spans)}'
        lines += [f"    item [{tier}]:", *(f"        {line}" for line in head.split("\n"))]
        for index, (start, end, text) in enumerate(spans, 1):
            quoted = re.sub(r"\\(?=..)", r"\\bs", one_line(text)).replace('"', '""')
            lines.append(f"        intervals [{index}]:")
            lines += [
                f"            {line}"
                for line in (f"xmin = {seconds(start)}", f"xmax = {seconds(end)}", f'text = "{quoted}"')
            ]
    return "\n".join(lines) + "\n"
