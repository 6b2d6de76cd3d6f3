"""Songs with their accompaniment, and sound with no voice, against the times of the words that are sung."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import alsac
from alsac.engine.audio.folders import sounds_in
from alsac.engine.cues import Cues
from alsac.engine.files import companions
from alsac.engine.visemes import PP, SIL

from .material import VOICES, table

APART = 1.0  # seconds from any word, past which the mouth should rest
EARLY, LATE = 0.2, 0.1  # a word's times are its note's, and consonants come before the beat


class Song(NamedTuple):
    path: Path
    words: list[tuple[float, float, str]]


def songs_in(folder: Path) -> list[Song]:
    """The sounds that lie beside a `.words` file, whose rows are start, end and word. An empty one means no voice."""
    return [
        Song(
            path,
            [(float(a), float(b), word) for a, b, word in (row.split("\t") for row in words.read_text().splitlines())],
        )
        for path, words in companions(sounds_in(folder), (".words",)).items()
    ]


def measures(song: Song, cues: Cues) -> list[float]:
    """Resting and, where there are words, moving and closure F1."""
    times = np.arange(0, cues.duration, 0.01)
    resting = cues.visemes[cues.at(times)] == SIL
    starts, ends = (np.array([word[side] for word in song.words])[:, None] for side in (0, 1))
    near = ((times >= starts - APART) & (times < ends + APART)).any(axis=0)
    if not song.words:
        return [resting.mean()]
    sung = ((times >= starts) & (times < ends)).any(axis=0)
    shut = ((cues.starts + cues.ends) / 2)[cues.visemes == PP]
    labial = [bool(re.search("[bm]|p(?!h)", word.lower())) for _, _, word in song.words]
    hits = ((shut > starts - EARLY) & (shut < ends + LATE))[labial]
    found, right = hits.any(axis=1).mean(), hits.any(axis=0).sum() / max(len(shut), 1)
    return [resting[~near].mean(), 1 - resting[sung].mean(), 2 * found * right / max(found + right, 1e-9)]


def mean_measures(songs: list[Song], voice: str, *, lyrics: bool = False) -> list[float]:
    """In per cent."""
    texts = (song.path.with_suffix(".txt").read_text() if lyrics else None for song in songs)
    heard = (alsac.recognize(song.path, profile=voice, dialog=text) for song, text in zip(songs, texts, strict=True))
    return list(100 * np.mean([measures(song, cues) for song, cues in zip(songs, heard, strict=True)], axis=0))


def songs(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for each in sorted(folder.glob("*/")):
            for voice in VOICES if (own := songs_in(each)) else ():
                yield [each.name, voice, *[*mean_measures(own, voice), None, None][:3]]
                if own[0].words:
                    yield [f"{each.name}, with lyrics", voice, *mean_measures(own, voice, lyrics=True)]

    table("Songs, and sound with no voice", ("set", "voice", "resting", "moving", "closure F1"), rows())
