"""How a character listens: its voice and that voice's settings, as plain data."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..engine.cues import Cues
from ..engine.dialog.decoder import DialogDecoder
from ..engine.recognition.recognizer import recognizing
from ..engine.steps import Steps
from ..engine.storage.voices import load_profile
from . import characters
from .sound import open_sound

STEADINESS = 15.0  # what the slider's top adds to the voice's change penalty


@dataclass(frozen=True)
class Ear:
    voice: Path
    sensitivity: float
    steadiness: float

    def hearing(self, sound: Path, dialog: str, language: str) -> Steps[Cues]:
        profile = load_profile(self.voice)
        penalty = profile.grammar.change_penalty + STEADINESS * self.steadiness
        profile = replace(profile, grammar=replace(profile.grammar, change_penalty=penalty))
        yield 0.0
        decoder = DialogDecoder(profile, dialog, language) if dialog.strip() else None
        yield 0.0
        return (yield from recognizing(open_sound(sound), profile, sensitivity=self.sensitivity, decoder=decoder))


def ear_of(character: Any) -> Ear:
    return Ear(Path(characters.voice_of(character)), round(character.sensitivity, 3), round(character.steadiness, 3))
