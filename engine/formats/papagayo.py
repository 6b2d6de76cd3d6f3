"""Papagayo's `.pgo` and Papagayo-NG's JSON: voices of phrases of words of shapes, on frames counted from 0."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from .. import limits
from ..cues import Cues, Word
from ..errors import AlsacError
from ..json_data import number, typed
from ..text import numbered_lines, one_line, parse_count, parse_number
from .labels import Label, Options, check_count, check_time, clipped_words, cues_from, noted, with_words
from .sound_paths import seen_from
from .units import USUAL_FPS
from .vocabulary import knows

NO_WORD = "..."  # stands for shapes that belong to no known word
_SETS = {"preston_blair": "blair", "fleming_dobbs": "fleming-dobbs", "rhubarb": "rhubarb", "cmu_39": "arpabet"}


class _Word(NamedTuple):
    text: str
    first: float
    last: float
    shapes: list[Label]  # which start on frames


class _Lines:
    """Blank lines are passed over, since only text may be blank and text is known by what follows it."""

    def __init__(self, text: str) -> None:
        check_count(text.count("\n"))
        self._rows = [(line, content.strip()) for line, content in numbered_lines(text)]
        self._place, self.line = 0, 1

    def take(self) -> str:
        if self._place == len(self._rows):
            raise AlsacError(f"line {self.line}: the Papagayo file ends too early")
        self.line, content = self._rows[self._place]
        self._place += 1
        return content

    def notes(self) -> list[str]:
        """Of what is left over."""
        left = [line for line, content in self._rows[self._place :] if content]
        return [f"from line {line} on, it holds more than its counts say, which was not read" for line in left[:1]]

    def count(self) -> int:
        return parse_count(self.take(), self.line)

    def text(self, most: int, numbers: int) -> list[str]:
        """Up to `most` lines of text, which end where just `numbers` lines that are numbers follow."""
        lines = []
        for _ in range(most):
            ahead = self._numbers_ahead(numbers + 1)
            if ahead[:numbers] != [True] * numbers or ahead[numbers:] == [True]:
                lines.append(self.take())
        return lines

    def voice_name(self) -> str:
        """A number is the name, and not the count of phrases, if text and a count follow it and not a phrase."""
        ahead = self._numbers_ahead(5)
        if ahead[:3] == [True, False, True] and ahead[3:] != [True, True]:
            return [self.take(), self.take()][0]
        return "".join(self.text(2, 1)[:1])

    def _numbers_ahead(self, count: int) -> list[bool]:
        rows = self._rows[self._place : self._place + count]
        return [content.replace(".", "").replace(",", "").isdigit() for _, content in rows]


def read(text: str, options: Options) -> Cues:
    lines = _Lines(text)
    lines.take()
    sound = one_line("".join(lines.text(1, 3)))
    fps = _checked(parse_number(lines.take(), lines.line), f"line {lines.line}")
    duration = lines.count() / fps
    check_time(f"line {lines.line}", duration)
    voices = [(lines.voice_name(), list(_words(lines))) for _ in range(max(lines.count(), 1))]
    names = _names([name for name, _ in voices])
    cues = _cues(voices[_chosen(names, options)][1], fps, duration, names, options)
    return replace(noted(cues, lines.notes()), sound=sound)


def _names(written: Sequence[str]) -> tuple[str, ...]:
    return tuple(one_line(name)[:60] or f"Voice {number}" for number, name in enumerate(written, 1))


def _chosen(names: Sequence[str], options: Options) -> int:
    """A number counts the voices from 1."""
    known = [*map(str, range(1, len(names) + 1)), *(name.casefold() for name in names)]
    if options.voice and options.voice.casefold() not in known:
        raise AlsacError(f"it has no voice {options.voice[:40]!r}; choose from {', '.join(names)}")
    return known.index(options.voice.casefold()) % len(names) if options.voice else 0


def _words(lines: _Lines) -> Iterator[_Word]:
    for _ in range(lines.count()):
        lines.text(1, 3)
        lines.count(), lines.count()
        for _ in range(lines.count()):
            *name, first, last, count = ["", "", "", *lines.take().split()]
            word = _Word(" ".join(name).strip(), parse_count(first, lines.line), parse_count(last, lines.line), [])
            for _ in range(parse_count(count, lines.line)):
                frame, shape, *_ = [*lines.take().split(), ""]
                word.shapes.append(Label(f"line {lines.line}", parse_count(frame, lines.line), None, shape))
            yield word


def from_json(data: dict[str, Any], options: Options) -> Cues:
    """A `.pg2` project; or one voice as it is exported, without a frame rate."""
    voices = _objects(data, "voices") if "voices" in data else [data]
    names = _names([str(voice.get("name") or "") for voice in voices])
    fps = _checked(number(data.get("fps", options.fps or USUAL_FPS), "fps"), "fps")
    words = [
        _Word(
            _text(word, "text"),
            number(word.get("start_frame"), "start_frame"),
            number(word.get("end_frame"), "end_frame"),
            [
                Label(f"frame {(at := number(each.get('frame'), 'frame'))}", at, None, _text(each, "text"))
                for each in _objects(word, "phonemes")
            ],
        )
        for voice in voices[_chosen(names, options) :][:1]
        for phrase in _objects(voice, "phrases")
        for word in _objects(phrase, "words")
    ]
    # It names the set that was last chosen, which a voice that was broken down earlier need not be in.
    named = _SETS.get(_text(data, "phoneme_set").lower())
    if named and knows(named, {shape.text for word in words for shape in word.shapes}):
        options = replace(options, alphabet=options.alphabet or named)
    cues = _cues(words, fps, number(data.get("sound_duration", 0), "sound_duration") / fps, names, options)
    notes = [] if "fps" in data or options.fps else [f"the file has no frame rate; read at {fps:g} fps (see --fps)"]
    return replace(noted(cues, notes), sound=one_line(_text(data, "sound_path")))


def _objects(data: dict[str, Any], key: str) -> list[dict[str, Any]]:
    return [typed(item, dict, f"each of {key}") for item in typed(data.get(key), list, key)]


def _text(data: dict[str, Any], key: str) -> str:
    return typed(data.get(key) or "", str, key).strip()


def _checked(fps: float, where: str) -> float:
    if not limits.FRAME_RATES[0] <= fps <= limits.FRAME_RATES[1]:
        raise AlsacError(f"{where}: {fps:g} is no frame rate")
    return fps


def _cues(words: Sequence[_Word], fps: float, duration: float, voices: tuple[str, ...], options: Options) -> Cues:
    """The mouth rests after a word, unless another has begun by then."""
    shapes = {max(shape.start, 0): shape for word in words for shape in word.shapes}
    hidden = sum(len(word.shapes) for word in words) - len(shapes)
    words, reach = sorted(words, key=lambda word: word.first), -1.0
    for word, following in zip(words, [*words[1:], None], strict=False):
        reach = max(reach, word.last)
        if not following or following.first > reach:
            shapes.setdefault(reach + 1, Label(f"the word {word.text[:40]!r}", 0, None, "rest"))
    labels = [shapes[frame]._replace(start=frame / fps) for frame in sorted(shapes)]
    several = voices * (len(voices) > 1)
    notes = [f"read the first of {len(voices)} voices: {', '.join(voices)} (see --voice)"] * bool(
        several and not options.voice
    )
    notes += [f"{hidden} of its shapes share a frame with a later one, which is shown"] * (hidden > 0)
    cues = cues_from(labels or [Label("line 1", 0.0, None, "rest")], options, duration)
    spoken = (
        Word(max(x.first, 0) / fps, (max(x.first, x.last, 0) + 1) / fps, x.text) for x in words if x.text != NO_WORD
    )
    return replace(noted(with_words(cues, spoken), notes), voices=several)


def write(cues: Cues, options: Options) -> str:
    fps = round(options.fps or USUAL_FPS)  # Papagayo takes whole rates only
    total = max(1, round(cues.duration * fps))
    shapes = {round(cue.start * fps): cue.shape for cue in cues}
    frames = sorted(shapes)
    names, start = {0: NO_WORD}, -1
    for word in clipped_words(cues):
        start = max(round(word.start * fps), start + 1)  # the briefest word has a frame of its own
        names[start] = one_line(word.text) or NO_WORD
        names.setdefault(max(round(word.end * fps), start + 1), NO_WORD)
    starts = sorted(start for start in names if 0 <= start < total)
    words = []
    for start, end in zip(starts, [*starts[1:], total], strict=True):
        first = bisect_left(frames, start + 1)
        rows = [(start, shapes[frames[first - 1]]), *((f, shapes[f]) for f in frames[first : bisect_left(frames, end)])]
        if names[start] != NO_WORD or rows[1:] or rows[0][1] != cues.shape_set.shapes[0]:
            words.append(
                f"\t\t\t{'_'.join(names[start].split())} {start} {end - 1} {len(rows)}\n"
                + "".join(f"\t\t\t\t{f} {shape}\n" for f, shape in rows)
            )
    text = " ".join(word.split()[0] for word in words) or NO_WORD
    sound = one_line(seen_from(options.folder, options.sound))  # Papagayo looks from the file's own folder
    head = f"lipsync version 1\n{sound}\n{fps}\n{total}\n1\n\tVoice 1\n\t{text}\n\t1\n"
    return f"{head}\t\t{text}\n\t\t0\n\t\t{total - 1}\n\t\t{len(words)}\n{''.join(words)}"
