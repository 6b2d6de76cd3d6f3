"""M4A, the sound of a video and whatever else FFmpeg reads, through PyAV."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import AlsacError
from ..files import blaming
from .sound import BLOCK_SAMPLES, NoSoundError, Sound, as_channels, check_rate

GAP = 0.03  # seconds. Sound that starts so much after its time line, or after the sound before, has silence first


def stream_count(path: Path) -> int:
    with opened(path) as container:
        return len(container.streams.audio)


def open_sound(path: Path, stream: int | None = None) -> Sound:
    """One sound track, or else the first, timed from the start of the picture."""
    with opened(path) as container:
        streams = container.streams.audio
        if stream and stream >= len(streams):
            raise AlsacError(f"there is no track {stream + 1}, since it has only {len(streams)}", file=path)
        if not streams or not (first := next(container.decode(streams[stream or 0]), None)):
            raise NoSoundError("the file holds no sound", file=path)
        rate, layout, duration = first.sample_rate, first.layout.name, (container.duration or 0) / 1e6
        notes = (f"heard the first of its {len(streams)} sound tracks",) * (len(streams) > 1 and stream is None)
    check_rate(rate, str(path))

    def blocks() -> Iterator[Array]:
        waiting, count = [], 0
        with opened(path) as container:
            for samples in _samples(container, stream or 0, rate, layout):
                waiting.append(samples)
                if (count := count + len(samples)) >= BLOCK_SAMPLES:
                    yield np.concatenate(waiting)
                    waiting, count = [], 0
        if waiting:
            yield np.concatenate(waiting)

    return Sound(str(path), rate, duration, blocks, notes=notes)


def _samples(container: Any, stream: int, rate: int, layout: str) -> Iterator[Array]:
    import av

    given, form, resampler = 0, None, None
    start = max(container.start_time or 0, 0) / 1e6 if container.streams.video else None
    for frame in container.decode(container.streams.audio[stream]):
        time, own = frame.time or 0.0, (frame.format.name, frame.layout.name, frame.sample_rate)
        start = time if start is None else start
        if not resampler or own != form:  # a broadcast changes it as it goes
            form, resampler = own, av.AudioResampler("flt", layout, rate)
        for each in resampler.resample(frame):
            samples = as_channels(each.to_ndarray().reshape(each.samples, -1))
            missing = round((time - start) * rate) - given
            for done in range(0, missing * (missing > GAP * rate), BLOCK_SAMPLES):
                yield (silence := np.zeros((min(BLOCK_SAMPLES, missing - done), samples.shape[1]), np.float32))
                given += len(silence)
            yield samples
            given += len(samples)


@contextmanager
def opened(path: Path, kind: str = "sound file") -> Iterator[Any]:
    import av

    # Given an open file and no protocols, FFmpeg follows no playlist to other files or to the network.
    with blaming(path), path.open("rb") as file:
        try:
            with av.open(file, "r", options={"protocol_whitelist": "none"}, metadata_errors="ignore") as container:
                yield container
        except av.FFmpegError as error:
            raise AlsacError(f"not a {kind} that can be read, or a damaged one ({error.strerror})") from error
