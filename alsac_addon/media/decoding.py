"""Sound in Blender: whatever it can play, read by mixing it down in a scratch scene.

That works on every build that plays sound, with or without the `aud` module. Plain WAV is read directly.
"""

import importlib.util
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Scene

from ...engine.arrays import Array
from ...engine.audio import decode
from ...engine.audio.containers import VIDEOS
from ...engine.audio.mending import open_whole
from ...engine.audio.sound import NoSoundError, Sound
from ...engine.audio.stitch import place_after
from ...engine.audio.wav import open_wav
from ...engine.errors import AlsacError
from .. import compat, handlers
from ..compat import SoundStrip

FPS = 100
SLICE = 800  # frames mixed at once: brief enough to keep a window responsive
SEEK_ERROR = 15  # frames by which a seek may miss, as it does in Ogg Vorbis
RUN_UP = 50  # frames mixed and dropped before each, since a decoder that has just sought gives rubbish
LAYOUTS = {
    "MONO": "MONO",
    "STEREO": "STEREO",
    "CHANNELS_4": "SURROUND4",
    "SURROUND_51": "SURROUND51",
    "SURROUND_71": "SURROUND71",
}


def open_sound(path: Path, stream: int = 0) -> Sound:
    """`stream` is the session uid of a Sound of that file, which says which of its audio streams is meant."""
    return open_whole(path, lambda file: _open_file(file, stream * (file == path)))


def _open_file(path: Path, stream: int) -> Sound:
    if sound := open_wav(path):
        return sound
    if compat.PLAYS_SOUND:
        return _mixed_down(path, stream)
    if importlib.util.find_spec("soundfile"):
        return decode.open_file(path)
    raise AlsacError("this build of Blender plays no sound, so it can only read plain WAV", file=path)


@contextmanager
def _scratch_scene(path: Path, stream: int) -> Iterator[tuple[Scene, SoundStrip]]:
    """It never outlives a slice of work, so undo, saving and opening a file never meet it."""
    scene, sounds = bpy.data.scenes.new(".alsac"), set(bpy.data.sounds)
    try:
        try:
            strip = compat.strips(scene.sequence_editor_create()).new_sound("sound", str(path), 1, 0)
        except RuntimeError:
            strip = None
        if not (isinstance(strip, SoundStrip) and strip.sound and strip.sound.samplerate):
            hint = ". For silent footage, turn on Follow Footage" * (path.suffix.lower() in VIDEOS)
            raise NoSoundError(f"not a sound file that Blender can play, or a damaged one{hint}", file=path)
        if compat.STREAMS:
            strip.sound = next((sound for sound in sounds if sound.session_uid == stream), strip.sound)
        scene.render.fps_base, scene.render.fps = 1, FPS  # which has Blender measure the strip again
        with handlers.suspended():
            yield scene, strip
    finally:
        bpy.data.scenes.remove(scene)
        for sound in set(bpy.data.sounds) - sounds:
            bpy.data.sounds.remove(sound)


def _mixed_down(path: Path, stream: int) -> Sound:
    with _scratch_scene(path, stream) as (_, strip):
        assert strip.sound
        frames, layout = round(compat.timing(strip).end), LAYOUTS.get(strip.sound.channels, "STEREO")
        own, mixed = strip.sound.samplerate, strip.sound.channels not in LAYOUTS
    rate = own if own % FPS == 0 and 8000 <= own <= 192_000 else 44_100  # a frame must be a whole number of samples

    def blocks() -> Iterator[Array]:
        with tempfile.TemporaryDirectory(prefix="alsac") as folder:
            mix, step, tail = Path(folder) / "mix.wav", rate // FPS, np.zeros((0, 1))
            for start in range(0, frames, SLICE):
                # Never from the very start: only after a seek does Blender drop an MP3's priming samples.
                first, count = max(start - RUN_UP, 1), min(SLICE, frames - start)
                _mix(path, stream, mix, first, start + count + SEEK_ERROR, rate, layout)
                if not (sound := open_wav(mix, str(path))) or sound.rate != rate:
                    raise AlsacError("Blender could not decode the sound", file=path)
                samples = np.pad(np.concatenate(list(sound.blocks())), ((step, 0), (0, 0)), mode="edge")
                place = place_after(tail, samples, (start - first + 1) * step, SEEK_ERROR * step)
                yield (block := samples[place : place + count * step])
                tail = block[-SEEK_ERROR * step :]

    return Sound(str(path), rate, frames / FPS, blocks, mixed=mixed)


def _mix(path: Path, stream: int, output: Path, first: int, end: int, rate: int, layout: str) -> None:
    with _scratch_scene(path, stream) as (scene, strip):
        compat.move(strip, -first)  # a scene's own range cannot reach the end of a very long sound
        scene.frame_start, scene.frame_end = 0, end - first
        try:
            compat.mix_down(scene, str(output), rate, layout)
        except RuntimeError as error:
            raise AlsacError(f"Blender could not decode the sound ({str(error).strip()})", file=path) from error
