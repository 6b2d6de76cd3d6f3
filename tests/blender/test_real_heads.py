"""Real heads saying real speech, against the labels that people made."""

import bpy
import numpy as np
import pytest

from alsac.alsac_addon import rig
from alsac.alsac_addon.sound import open_sound
from alsac.engine.evaluation import joined
from alsac.engine.formats.labels import Options
from alsac.engine.formats.reference import read_reference
from alsac.engine.visemes import PP, SIL, VOWELS
from scenes import reopen, sync, weights
from support import write_wav


def load(shared, name):
    bpy.ops.import_scene.gltf(filepath=str(shared / "rigs" / f"head_{name}.glb"))


@pytest.mark.parametrize(
    "name, title", [("oculus15", "Ready Player Me"), ("arkit52", "ARKit"), ("microsoft22", "Microsoft")]
)
def test_vowels_move_and_pauses_are_still(shared, scene, tmp_path, name, title):
    clips = sorted((shared / "speech/dev/english").glob("*.flac"))[::16]
    scene.render.fps, scene.render.fps_base, rate = 30, 1.001, 30 / 1.001
    load(shared, name)
    mapping = rig.build(list(scene.objects), None).mapping
    assert title in mapping.title and not mapping.missing
    for index, clip in enumerate(clips):
        sync(clip, 37 + 400 * index)
    reopen(tmp_path)
    moving = []
    for index, clip in enumerate(clips):
        origin = 37 + 400 * index
        for start, end, accepted in read_reference(clip.with_suffix(".ref"), Options()):
            if accepted and set(accepted) <= set(VOWELS):
                moving.append(weights("Teeth", [round(origin + (start + end) / 2 * rate)]).max() > 0.1)
            elif accepted == (SIL,) and end - start > 0.4:
                assert not weights(
                    frames=range(round(origin + (start + 0.15) * rate), round(origin + (end - 0.2) * rate))
                ).any()
    assert np.mean(moving) >= 0.9


def test_closures_land_on_whole_frames(shared, scene, tmp_path):
    clips = sorted((shared / "speech/dev/english").glob("*.flac"))
    takes = [np.concatenate(list(open_sound(clip).blocks()))[:, 0] for clip in clips]
    starts = np.cumsum([0, *map(len, takes)]) / 16_000
    closures = [
        (start + span.start, start + span.end)
        for clip, start in zip(clips, starts, strict=False)
        for span in joined(read_reference(clip.with_suffix(".ref"), Options()))
        if span.accepted == (PP,)
    ]
    load(shared, "oculus15")
    path = write_wav(tmp_path / "all.wav", np.concatenate(takes))
    for scene.render.fps, least in ((24, 0.85), (12, 0.75)):
        sync(path, 0)
        fps = scene.render.fps
        frames = [
            range(int(np.ceil(start * fps - 0.5)), int(end * fps + 0.5) + 1) for start, end in closures
        ]  # to the nearest frame
        assert np.mean([weights(frames=own, keys=["viseme_PP"]).max() >= 0.8 for own in frames]) >= least
