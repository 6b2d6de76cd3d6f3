"""The whole road from sound to cues."""

from collections.abc import Callable, Iterable, Iterator

from ..arrays import has_fast_blas
from ..audio.sound import Sound
from ..cues import Cues
from ..features.frontend import Frames
from ..features.listener import Listener
from ..steps import Steps
from .decoding import CueMaker, Decoder, LoopDecoder, Settled, joined
from .held_vowels import complete
from .lip_reading import LipReader
from .profile import Profile
from .scoring import Scored, Scoring

# Frames scored at once. Long enough that the context each side costs little, short enough that a window
# stays responsive; a voice with many states takes fewer.
BLOCK, BLOCK_COSTS = 2400, 600_000

Fuse = Callable[[Scored], Scored]  # adds another scorer's costs


def recognizing(
    sound: Sound,
    profile: Profile,
    *,
    sensitivity: float = 0.5,
    decoder: Decoder | None = None,
    fuse: Fuse | None = None,
) -> Steps[Cues]:
    """Recognise a sound in memory that does not grow with its length."""
    listener = Listener(profile.front_end, sound.rate, sound.centre)
    parts, reader = [], LipReader(profile.lips) if profile.lips else None
    blocks = profile.heard(listener.listen(sound))
    for part in deciding(blocks, profile, listener.step, sensitivity, decoder, reader.feed if reader else None, fuse):
        parts += part
        yield min(1.0, listener.heard / max(sound.duration, 1e-3))
    cues = joined(parts, listener.heard)
    cues = reader.annotate(cues) if reader else cues
    return decoder.annotate(cues, listener.step) if decoder else cues


def cues_of(frames: Frames, profile: Profile, decoder: Decoder | None = None) -> Steps[Cues]:
    """The cues of frames that `profile` has already heard."""
    step, parts = profile.front_end.step, []
    blocks = (frames[start : start + BLOCK] for start in range(0, len(frames), BLOCK))
    for part in deciding(blocks, profile, step, decoder=decoder):
        parts += part
        yield 0.0
    cues = joined(parts, len(frames) * step)
    return decoder.annotate(cues, step) if decoder else cues


def deciding(
    blocks: Iterable[Frames],
    profile: Profile,
    step: float,
    sensitivity: float = 0.5,
    decoder: Decoder | None = None,
    watch: Callable[[Scored], None] | None = None,
    fuse: Fuse | None = None,
) -> Iterator[list[Cues]]:
    """After each short spell of work on frames that `profile` has heard, the cues that it settled, if any."""
    decoder, maker = decoder or LoopDecoder(profile), CueMaker(profile, step)
    waiting: Settled | None = None
    for scored in _scored(blocks, profile, sensitivity):
        if scored is None:
            yield []
            continue
        if watch:
            watch(scored)
        scored = fuse(scored) if fuse else scored
        settled = decoder.feed(scored) if waiting is None else waiting + decoder.feed(scored)
        count = complete(settled.visemes)
        waiting = settled[count:]
        yield [maker.cues(settled[:count])]
    if waiting is not None:
        rest = decoder.finish()
        yield [maker.cues(waiting if rest is None else waiting + rest)]


def _scored(blocks: Iterable[Frames], profile: Profile, sensitivity: float) -> Iterator[Scored | None]:
    """None marks a moment at which the caller may pause."""
    block = max(50, min(BLOCK, BLOCK_COSTS // len(profile.graph.columns)))
    scoring = Scoring(profile, sensitivity, block if has_fast_blas() else block // 3)
    frames = None
    for frames in blocks:
        yield None
        if len(frames):
            yield from scoring.feed(frames)
    if frames is not None:
        yield from scoring.feed(frames[:0], last=True)
