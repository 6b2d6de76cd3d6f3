"""From a recording and its labels, or its dialog, to pieces that a voice can learn from."""

import zlib
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..audio.sound import Sound
from ..conversion import in_shapes
from ..cues import Cues
from ..dialog.decoder import DialogDecoder
from ..errors import AlsacError
from ..features.frontend import Frames, FrontEnd
from ..features.listener import Listener
from ..recognition.profile import Profile
from ..recognition.recognizer import recognizing
from ..shapes import MPEG4, PHONE_SET
from ..steps import Steps, portion
from ..storage.voices import load_profile
from ..visemes import SIL, VISEMES
from .examples import Example, cut_points

OVERRUN = 0.5  # seconds by which labels may outlast their sound


@dataclass(frozen=True)
class Recording:
    sound: Sound
    labels: Cues | str  # timed labels, or the dialog


def prepare(
    recording: Recording, front_end: FrontEnd, rival: Profile, language: str, notes: list[str]
) -> Steps[list[tuple[Example, Cues]]]:
    """A recording's pieces, each with what `rival` makes of it."""
    sound, labels = recording.sound, recording.labels
    if isinstance(labels, str):
        aligner = load_profile()
        labels = yield from portion(
            recognizing(sound, aligner, decoder=DialogDecoder(aligner, labels, language)), 0, 0.4
        )
        if labels.notes:
            notes.append(f"left out {sound.name}: {labels.notes[0].split(', so ')[0].split('; ')[0]}")
            return []
    if labels.starts[labels.visemes != SIL].max(initial=0) > sound.duration + OVERRUN:
        raise AlsacError(
            f"its labels run to {labels.duration:.1f} s, but the sound ends at {sound.duration:.1f} s", file=sound.name
        )
    guess = yield from portion(recognizing(sound, rival), 0.4, 0.8)
    blocks = []
    for block in Listener(front_end, sound.rate, sound.centre).listen(sound):
        blocks.append(block)
        yield 0.9
    frames = Frames(np.concatenate([b.spectrum for b in blocks]), np.concatenate([b.level for b in blocks]))
    if len(set(labels.shape_set.meanings)) < len(VISEMES):
        notes.append(f"{labels.shape_set.title} has fewer shapes than the voice, which learns to tell fewer apart")
    labels = labels if labels.shape_set is PHONE_SET else in_shapes(labels, MPEG4)
    step, source, pieces = front_end.step, zlib.crc32(frames.level.round().astype(np.int16).tobytes()) >> 1, []
    for start, end in pairwise(cut_points(labels, min(len(frames), round(labels.duration / step)), step)):
        if end > start and ((part := labels.excerpt(start * step, end * step)).visemes != SIL).any():
            pieces.append((Example(frames[start:end], part, source), guess.excerpt(start * step, end * step)))
    return pieces
