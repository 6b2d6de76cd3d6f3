"""How closely a baked head moves like the person who spoke. Needs bpy."""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

import alsac
from alsac.engine.arrays import Array
from alsac.engine.face.gauge import on_skin
from alsac.engine.face.surface import Shift
from alsac.engine.steps import finish

from .material import register, table

FPS, MOST_LATE = 25, 2  # frames by which a whole set may be shifted
HEADS = ("oculus15", "arkit52")

Mover = Callable[[Path, int], Array]  # from a sound to lips, on so many frames and MOST_LATE more at each end


def correlations(folder: Path, mover: Mover) -> list[float]:
    """In opening, width and jaw, while the person speaks: the mean over the clips, at the shift that suits them all."""
    clips = []
    for path in sorted(folder.glob("*.lips")):
        real = np.loadtxt(path, skiprows=1)
        ours, frames = mover(path.with_suffix(".opus"), len(real)), np.flatnonzero(real[:, 4])
        shifts = range(2 * MOST_LATE + 1)
        with np.errstate(invalid="ignore"):
            clips.append([np.corrcoef(ours[frames + s].T, real[frames, 1:4].T).diagonal(3) for s in shifts])
    return list(max(np.nan_to_num(clips).mean(axis=0).tolist(), key=sum))


def volume_meter(sound: Path, frames: int) -> Array:
    """The jaw drops with the level."""
    samples, rate = soundfile.read(sound)
    rows = np.pad(samples, (0, rate))[: frames * (rate // FPS)].reshape(frames, -1)
    return np.pad(rows.std(axis=1), MOST_LATE)[:, None] * np.array([1, 0, 1])


class Head:
    """In a scene of its own, with a gauge on its lips."""

    def __init__(self, path: Path) -> None:
        import bpy

        from alsac.alsac_addon.rig.measure.mouth import Skin
        from alsac.alsac_addon.rig.measure.stage import Stage

        self._bpy: Any = bpy
        self._bpy.ops.wm.read_homefile(use_empty=True)
        self._bpy.ops.import_scene.gltf(filepath=str(path))
        self._scene = self._bpy.context.scene
        self._scene.render.fps, self._head = FPS, self._scene.objects["Head"]
        skin = Skin.read(Stage(self._scene, [self._head]))
        surface, found = finish(skin.finding())
        assert found
        self._rest, self._gauge = skin.points, on_skin(surface, found)

    def heard(self, sound: Path, frames: int) -> Array:
        return self._played(sound, frames, self._bpy.ops.alsac.auto_lip_sync)

    def watched(self, sound: Path, frames: int) -> Array:
        self._scene.alsac.draft.use_footage = True
        return self.heard(sound.with_suffix(".mp4"), frames)

    def from_cues(self, sound: Path, frames: int) -> Array:
        with tempfile.TemporaryDirectory() as folder:
            alsac.write_cues(alsac.recognize(sound), path := f"{folder}/cues.json")
            return self._played(sound, frames, partial(self._bpy.ops.alsac.import_cues, filepath=path))

    def _played(self, sound: Path, frames: int, key: Callable[[], object]) -> Array:
        """Each line has a place of its own in the scene."""
        from alsac.alsac_addon.rig.measure.trials import movement_of

        settings = self._scene.alsac
        settings.source, settings.file, settings.frame = "FILE", str(sound), settings.frame + 2000
        with redirect_stdout(io.StringIO()):
            key()
        lips, points = [], np.empty(self._rest.size, np.float32)
        for frame in range(settings.frame - MOST_LATE, settings.frame + frames + MOST_LATE):
            self._scene.frame_set(frame)
            head = self._head.evaluated_get(self._bpy.context.evaluated_depsgraph_get())
            head.data.vertices.foreach_get("co", points)
            world = points.reshape(-1, 3) @ np.array(head.matrix_world)[:3, :3].T + head.matrix_world.translation
            lips.append(self._gauge.lips(movement_of(self._gauge, Shift.between(self._rest, world, 0))))
        return np.maximum(lips, [0, 0, -1])


TRIALS = (
    ("heard", "dev/natural", Head.heard, HEADS),
    ("from cues alone", "dev/natural", Head.from_cues, HEADS),
    ("heard", "dev/grid", Head.heard, HEADS[:1]),
    ("with footage", "dev/grid", Head.watched, HEADS),
    ("with footage", "train/natural", Head.watched, HEADS[:1]),
)


def lips(faces: Path, heads: Path) -> None:
    def row(title: str, folder: str, head: str, mover: Mover) -> list[object]:
        return [title, folder, head, *(f"{value:.2f}" for value in correlations(faces / folder, mover))]

    def rows() -> Iterator[list[object]]:
        yield row("a volume meter", "dev/natural", "", volume_meter)
        for title, folder, mover, names in TRIALS:
            for name in names:
                yield row(title, folder, name, partial(mover, Head(heads / f"head_{name}.glb")))

    if not faces.is_dir():
        return
    register()
    table("Correlation with the speaker's lips", ("motion", "clips", "head", "opening", "width", "jaw"), rows())
