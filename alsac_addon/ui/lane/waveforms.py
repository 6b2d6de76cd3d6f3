"""The outlines of the sounds in view. They are worked out between redraws, and none is saved."""

import time
from contextlib import suppress

import bpy

from ....engine.arrays import Array
from ....engine.audio.waveform import outlining
from ....engine.errors import AlsacError
from ....engine.steps import Steps
from ...media.recording import Detached, Recording
from ...scene import takes
from ...scene.properties import ALSAC_Take
from ...sync import status
from ..editors import redraw
from ..operators.base import SLICE, in_a_gesture

KEPT = 256
PATIENCE = 0.25  # seconds between two looks at whether Blender is free

Key = tuple[str, str, str]
_peaks: dict[Key, Array | None] = {}
_waiting: dict[Key, Steps[Array]] = {}


def peaks_of(take: ALSAC_Take) -> Array | None:
    """None until they are ready, and for a sound that cannot be read, of which the panel tells."""
    key = take.uid, take.stamp, takes.track_of(take)
    if not (take.silent or key in _peaks or key in _waiting):
        _waiting[key] = _outlining(Recording.of(take).detached(key[2]))
        if not bpy.app.timers.is_registered(work):
            bpy.app.timers.register(work)
    return _peaks.get(key)


def _outlining(recording: Detached) -> Steps[Array]:
    with recording.opened() as sound:
        return (yield from outlining(sound))


def work() -> float | None:
    """One slice of it. Decoding makes a scratch scene, which must not happen under a grab or a render."""
    if not _waiting:
        return None
    rendering = bpy.app.is_job_running("RENDER")  # type: ignore[func-returns-value]
    if rendering or status.running() or in_a_gesture(bpy.context):
        return PATIENCE
    key, steps = _waiting.popitem()
    _peaks[key], until = None, time.perf_counter() + SLICE
    with suppress(AlsacError):
        try:
            while time.perf_counter() < until:
                next(steps)
            _waiting[key] = steps
        except StopIteration as stop:
            _peaks[key] = stop.value
            redraw(bpy.context)
    if len(_peaks) > KEPT:
        del _peaks[next(iter(_peaks))]
    return 0.01


def forget() -> None:
    _waiting.clear()
    _peaks.clear()
    if bpy.app.timers.is_registered(work):
        bpy.app.timers.unregister(work)
