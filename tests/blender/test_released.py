"""A shot that the released version keyed.

Ann says the demo line every 200 frames, over a smile of her own. Each time but the first was then treated as its
strip's name says. Bob speaks from an NLA strip, and Cid with bones.
"""

import shutil

import bpy
import numpy as np
import pytest

from scenes import all_keys, character, curve, keys_within, needs_strips, reopen, select, told, weights
from support import FIXTURES, LINE

pytestmark = needs_strips


@pytest.fixture(autouse=True)
def ann(scene, tmp_path):
    shutil.copy(LINE, tmp_path)
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(FIXTURES / "lines-1.blend", str(tmp_path)))
    return bpy.data.objects["Ann"]


def test_sync_all_changes_only_the_line_whose_strip_has_moved(tmp_path):
    ann, others = (
        reopen(tmp_path).objects["Ann"],
        {at: keys for at, keys in all_keys().items() if at[0][:3] in ("Bob", "Cid")},
    )
    before, shifted = keys_within(ann, -99, 1340), weights("Ann", range(1401, 1551), ["A"])
    bpy.ops.alsac.sync_all()
    assert keys_within(ann, -99, 1340) == before and others.items() <= all_keys().items()
    assert np.corrcoef(weights("Ann", range(1701, 1851), ["A"]).ravel(), shifted.ravel())[0, 1] > 0.7
    assert "Kept 'plain': up to date" in told() and "Replaced 'shifted'" in told() and "was not found" in told()
    assert "Kept 'value', 'handle', 'interpolation', 'type' and 1 more: keys were edited" in told()
    assert (told(1), told(2)) == ("Kept 'bob': up to date", "Kept 'cid': up to date")
    assert not weights("Bob", [1, 400]).any()


def test_a_slider_moves_only_what_was_not_edited(ann):
    edited, plain = keys_within(ann, 201, 1340), weights("Ann", keys=["A"])
    character().intensity = 0.5
    assert keys_within(ann, 201, 1340) == edited and weights("Ann", keys=["A"]).max() < 0.6 * plain.max()


def test_clear_gives_back_the_acting_and_leaves_what_was_moved(ann):
    moved = keys_within(ann, 1000, 1190)['key_blocks["A"].value', 0]
    select(ann)
    bpy.ops.alsac.clear()
    smile = curve(ann, '"I"').keyframe_points
    assert np.allclose([key.co for key in smile], [(-20, 0), (60, 0.5), (180, 0.2), (1900, 0)])
    assert {key.handle_left_type for key in smile} == {"AUTO_CLAMPED"}
    assert keys_within(ann, -99, 9999)['key_blocks["A"].value', 0] == moved
