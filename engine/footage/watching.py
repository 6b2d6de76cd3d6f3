"""The whole road from a sound and its footage to cues."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..audio.sound import NoSoundError, Sound
from ..cues import Cues
from ..errors import AlsacError
from ..features.frontend import lip_frames
from ..lips import from_cues, track
from ..recognition.decoding import Decoder
from ..recognition.fusion import Fusion
from ..recognition.profile import Profile
from ..recognition.recognizer import cues_of, recognizing
from ..steps import Steps, portion
from ..storage.voices import LIP_READER, load_profile
from ..visemes import SIL
from .performance import Performance, performance_of
from .pictures import Footage, NoPictureError
from .showing import Whereabouts
from .timing import OWN
from .tracker import tracking

TRACKED = 0.8  # of the work
NO_FACE = "no face was found in {} (crop to one that is under a fifteenth of the picture)"
LEAST_SPEECH = 0.1  # seconds


@dataclass(frozen=True)
class Shot:
    """Footage that starts with its sound, but for up to `reach` seconds."""

    footage: Footage
    reach: float = OWN


Watched = Steps[tuple[Cues, Whereabouts | None]]
Decoding = Callable[[Profile], Decoder | None]


def attending(
    open_sound: Callable[[], Sound],
    open_shot: Callable[[], Shot] | None,
    profile: Profile,
    *,
    own_picture: bool = False,
    sensitivity: float = 0.5,
    decoder: Decoding = lambda _: None,
) -> Watched:
    """The cues, and where the speaker's face was, if any was followed.

    With `own_picture` the two are one file, which may lack either. A voice that reads lips hears with the default one.
    """
    ears, eyes = (
        (load_profile(), profile)
        if profile.reads_lips
        else (profile, load_profile(LIP_READER) if open_shot else profile)
    )
    sound, shot, notes = None, None, []
    try:
        shot = open_shot() if open_shot else None
    except NoPictureError:
        if not own_picture:
            raise
        notes.append("the file has no picture, so the sound alone was followed")
    try:
        sound = open_sound()
    except NoSoundError:
        if not (shot and own_picture):
            raise
    if shot:
        return (yield from _watching(shot, sound, ears, eyes, sensitivity, decoder))
    assert sound
    own = decoder(ears)
    yield 0.0
    cues = yield from recognizing(sound, ears, sensitivity=sensitivity, decoder=own)
    return replace(cues, notes=(*cues.notes, *notes)), None


def _watching(
    shot: Shot, sound: Sound | None, ears: Profile, eyes: Profile, sensitivity: float, decoder: Decoding
) -> Watched:
    """The sound is heard twice: alone, to find who speaks and when, and then together with the picture."""
    plain = None
    if sound:
        plain = yield from portion(recognizing(sound, ears, sensitivity=sensitivity, decoder=decoder(ears)), 0, 0.1)
    duration = plain.duration if plain else shot.footage.duration
    times = track.times(duration)
    steps = tracking(shot.footage, times[0] - shot.reach, times[-1] + shot.reach)
    faces = yield from portion(steps, 0.1, 0.1 + TRACKED)
    if not (sound and plain and plain.lengths[plain.visemes != SIL].sum() > LEAST_SPEECH):
        if not (seen := performance_of(faces, times)):
            cause = "no lips move in it" if faces else NO_FACE.format("it")
            raise AlsacError(f"{cause}, and there is no speech to go by", file=shot.footage.name)
        cues = yield from portion(cues_of(lip_frames(seen.lips), eyes, decoder(eyes)), 0.9, 1)
        return _with(_until(cues, duration), seen, "no speech was heard, so the picture alone was followed")
    speaking = (plain.visemes != SIL)[from_cues.rows(plain)]
    if not (seen := performance_of(faces, times, from_cues.best(plain), speaking, shot.reach)):
        cause = f"no face in {{}} speaks these words within {shot.reach:g} s of the sound" if faces else NO_FACE
        note = f"{cause.format(shot.footage.title)}, so the sound alone was followed"
        return replace(plain, notes=(*plain.notes, note)), None
    fusion = Fusion(eyes, seen.lips, ears)
    steps_again = recognizing(sound, ears, sensitivity=sensitivity, decoder=decoder(ears), fuse=fusion.fused)
    return _with((yield from portion(steps_again, 0.9, 1)), seen)


def _until(cues: Cues, duration: float) -> Cues:
    return replace(cues.excerpt(0, duration), words=cues.words)


def _with(cues: Cues, seen: Performance, *notes: str) -> tuple[Cues, Whereabouts]:
    lips = track.unpacked(track.packed(seen.lips[: len(track.times(cues.duration))]))
    places = Whereabouts.of(seen.sightings, seen.offset)
    return replace(cues, seen=lips, notes=(*cues.notes, *notes, *seen.notes)), places
