"""Real heads saying real speech, against the labels that people made."""

import bpy
import numpy as np
import pytest

from alsac.engine.evaluation import joined
from alsac.engine.formats.labels import Options
from alsac.engine.formats.reference import read_reference
from alsac.engine.visemes import PP, SIL, VOWELS
from scenes import reopen, rig, sync, weights


def load(shared, name):
    bpy.ops.import_scene.gltf(filepath=str(shared / "rigs" / f"head_{name}.glb"))


@pytest.mark.parametrize(
    "name, title", [("oculus15", "Ready Player Me"), ("arkit52", "ARKit"), ("microsoft22", "Microsoft")]
)
def test_vowels_move_and_pauses_are_still(shared, scene, tmp_path, name, title):
    clips = sorted((shared / "speech/dev/english").glob("*.flac"))[::16]
    scene.render.fps, scene.render.fps_base, rate = 30, 1.001, 30 / 1.001
    load(shared, name)
    mapping = rig().mapping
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
            elif accepted == (SIL,) and end - start > 0.7:
                assert not weights(
                    frames=range(round(origin + (start + 0.25) * rate), round(origin + (end - 0.42) * rate))
                ).any()
    assert np.mean(moving) >= 0.9


@pytest.mark.parametrize("fps, least", [(24, 0.85), (12, 0.75)])
def test_closures_land_on_whole_frames(shared, scene, fps, least):
    scene.render.fps, shut = fps, []
    load(shared, "oculus15")
    for clip in sorted((shared / "speech/dev/english").glob("*.flac"))[::3]:
        sync(clip, 0)
        for start, end, accepted in joined(read_reference(clip.with_suffix(".ref"), Options())):
            if accepted == (PP,):  # on the frames nearest to it
                shut.append(
                    weights(frames=range(round(start * fps), round(end * fps) + 1), keys=["viseme_PP"]).max() >= 0.8
                )
    assert np.mean(shut) >= least
