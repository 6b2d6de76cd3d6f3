"""Praat's TextGrid. The long form is the short form with comments, so one reader takes both."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ..cues import Cues, Word
from ..errors import AlsacError
from ..text import is_number, one_line, parse_count, parse_number, seconds
from .labels import Label, Options, cues_from

_TOKEN = re.compile(r'"[^"]*(?:""[^"]*)*"|![^\n]*|\[[^\[\]\n]*\]|[^\s="]+')


class _Values:
    def __init__(self, text: str) -> None:
        self._tokens, self.line = self._scan(text), 1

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
        return token[1:-1].replace('""', '"').strip()


def read(text: str, options: Options) -> Cues:
    values = _Values(text)
    values.text(), values.text(), values.number()
    duration = values.number()
    tiers: dict[str, list[Label]] = {}
    for _ in range(values.count()):
        spans, name = values.text().lower() == "intervaltier", values.text().lower()
        values.number(), values.number()
        labels = []
        for _ in range(values.count()):
            start, end, label = values.number(), values.number() if spans else None, values.text()
            labels.append(Label(f"line {values.line}", start, end, label))
        if spans:
            tiers.setdefault(name, labels)
    word_tiers = [name for name in tiers if re.search("word|^ort", name)]
    named = [
        name for name in tiers if re.search("visem|phon|shape|mouth|segment|^mau$", name) and name not in word_tiers
    ]
    choices = named or [name for name in tiers if name not in word_tiers]
    if not choices or (len(choices) > 1 and not named):
        raise AlsacError("cannot tell which tier holds the sounds; name it 'phones' or 'visemes'")
    words = [Word(x.start, x.end or x.start, x.text) for name in word_tiers[:1] for x in tiers[name] if x.text]
    notes = (f"read the tier {choices[0]!r}, the first of {len(choices)} that fit",) * (len(choices) > 1)
    return replace(cues_from(tiers[choices[0]], options, duration), words=tuple(sorted(words)), notes=notes)


def write(cues: Cues, options: Options) -> str:
    tiers = {"visemes": [Word(cue.start, end, cue.shape) for cue, end in zip(cues, cues.ends.tolist(), strict=True)]}
    if cues.words:
        edges = [0.0, *(time for word in cues.words for time in word[:2]), cues.duration]
        texts = ["", *(text for word in cues.words for text in (word.text, ""))]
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
            quoted = one_line(text).replace('"', '""')
            lines.append(f"        intervals [{index}]:")
            lines += [
                f"            {line}"
                for line in (f"xmin = {seconds(start)}", f"xmax = {seconds(end)}", f'text = "{quoted}"')
            ]
    return "\n".join(lines) + "\n"
