"""The corpora's sentences read by speech synthesisers, whose voices are common in animation and sound unlike people."""

import random
import subprocess
from pathlib import Path

import soundfile
from scipy import signal

from alsac.engine.features.frontend import RATE

from ..clips import flite
from .pronunciation import espeak_voice

FLITE_VOICES = ("slt", "rms", "awb", "kal16")
ESPEAK_VARIANTS = ("m1", "m3", "m7", "f1", "f3", "f5", "klatt", "klatt3", "croak", "whisper")
SENTENCES = 200  # for each synthesiser
LONGEST = 140  # letters


def synthetic_clips(corpora: Path, folder: Path) -> list[Path]:
    """Clips laid out as a corpus's are. Flite says when each phone ends; eSpeak's are aligned like people's."""
    chance, clips = random.Random(0), []
    english = [text for path in sorted(corpora.glob("librispeech/*/*.txt")) if len(text := path.read_text()) < LONGEST]
    for number, text in enumerate(chance.sample(english, min(SENTENCES, len(english)))):
        voice = FLITE_VOICES[number % len(FLITE_VOICES)]
        clips.append(folder / "flite" / voice / f"{number}.flac")
        flite(text.strip().lower(), clips[-1], voice)
    world = sorted(corpora.glob("commonvoice/*/*.txt"))
    world += [path for path in world if path.parent.name == "en"] * 8
    for number, path in enumerate(chance.sample(world, min(SENTENCES, len(world)))):
        clips.append(folder / "espeak" / path.parent.name / f"{number}.flac")
        _espeak(path.read_text(), clips[-1], chance)
    return clips


def _espeak(text: str, path: Path, chance: random.Random) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    voice, wave = f"{espeak_voice(path.parent.name)}+{chance.choice(ESPEAK_VARIANTS)}", path.with_suffix(".wav")
    command = ["espeak-ng", "-v", voice, "-s", str(chance.randint(130, 190)), "-w", str(wave), "--stdin"]
    subprocess.run(command, input=text, text=True, check=True)
    samples, rate = soundfile.read(wave)
    soundfile.write(path, 0.8 * signal.resample_poly(samples, RATE, rate), RATE)
    path.with_suffix(".txt").write_text(text)
    wave.unlink()
