"""Learned lips, and the motion that follows them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import alsac
from alsac.engine.animation import following
from alsac.engine.animation.motion import Mouth, curves, shape_weights
from alsac.engine.animation.placement import Placement, sections
from alsac.engine.animation.style import Style
from alsac.engine.editing import EditedCues
from alsac.engine.lips import from_cues, track
from alsac.engine.shapes import MPEG4
from alsac.engine.storage.presets import load_mapping
from alsac.engine.storage.takes import packed_take, unpacked_take
from alsac.engine.visemes import AA, OU, PP, SIL, VOWELS
from support import FIXTURES, said

RIGS = ["oculus", "arkit", "vrm1"]


def moved(cues, rig="oculus", fps=50, **settings):
    """The opening, width and jaw on each frame, as shares of the rig's range."""
    mouth = load_mapping(rig).mouth()
    weights = shape_weights(cues, mouth, Style(**{"lead": 0.0} | settings), int(cues.duration * fps), fps)
    return weights @ following.in_spans(mouth.lips)


@pytest.mark.parametrize("voice", ["default", "fast"])
def test_a_voice_hears_lips_that_suit_its_cues(story, voice):
    cues = alsac.recognize(story, 16_000, profile=voice)
    visemes = cues.visemes[from_cues.rows(cues)]
    opening, width, _ = cues.lips.T
    assert opening[visemes == AA].mean() > opening[visemes == PP].mean() + 0.1
    assert width[visemes == OU].mean() < width[np.isin(visemes, VOWELS)].mean() - 0.015


def test_another_voice_leaves_the_lips_to_the_cues(line):
    cues = alsac.recognize(line, 16_000, profile="classic")
    assert cues.lips is None and np.ptp(moved(cues)[:, track.OPENING]) > 0.5


@pytest.mark.parametrize("rig", RIGS)
def test_the_mouth_follows_what_was_heard(rig):
    cues = said("sil:0.5 aa:2 sil:0.5")
    wave = 0.2 + 0.1 * np.sin(9 * track.times(cues.duration))
    cues = replace(cues, lips=np.column_stack([wave, 0 * wave, wave / 2]))
    assert np.corrcoef(moved(cues, rig)[40:110, track.OPENING], wave[40:110])[0, 1] > 0.98


def test_a_stylised_rig_keeps_its_range(heard):
    mouth = load_mapping("oculus").mouth()
    own, huge = (curves(heard, replace(mouth, lips=size * mouth.lips), Style(), 300, 24) for size in (1, 3))
    assert np.allclose(own, huge, atol=1e-5) and 0.7 < own.max() <= 1


def test_an_edited_cue_wins_where_it_lies_and_nowhere_else(heard):
    index = int((heard.lengths * (heard.visemes == AA)).argmax())
    before, after = moved(heard), moved(EditedCues.of(heard).changed(index, OU).cues)
    first, last = round(heard.starts[index] * 50), round(heard.ends[index] * 50)
    middle = (first + last) // 2
    assert after[middle, track.WIDTH] < before[middle, track.WIDTH] - 0.25
    assert np.allclose(after[: first - 25], before[: first - 25]) and np.allclose(
        after[last + 25 :], before[last + 25 :]
    )
    assert abs(np.diff(after - before, axis=0)).max() < 0.3


def test_lips_are_kept_with_the_take(heard):
    edited = EditedCues.of(heard).changed(3, OU)
    assert np.array_equal(unpacked_take(packed_take(edited)).cues.lips, edited.cues.lips, equal_nan=True)
    stored = unpacked_take((FIXTURES / "take-1.json").read_text()).cues
    assert stored.lips[:3].tolist() == [[0, 0, 0], [0.1, -0.05, 0.06], [0.2, 0.05, 0.12]] and np.isnan(
        stored.lips[3, 0]
    )


def test_lips_move_with_their_strip(heard):
    (section,) = sections([(heard, Placement(10, 25, 35, 110))], 25)
    assert np.allclose(section.cues.lips[:140], heard.lips[50:190])


def test_a_mouth_prepares_before_a_phrase():
    opening = moved(said("sil:1.5 DD:0.1 aa:0.2 sil:1"))[:, track.OPENING]
    assert not opening[:55].any() and opening[67] > 0.03


@pytest.mark.parametrize("fps", [24, 30, 60])
@pytest.mark.parametrize("rig", RIGS)
def test_a_wide_mouth_never_shuts_in_one_frame(heard, rig, fps):
    opening = np.maximum(moved(heard, rig, fps, intensity=1.6)[:, track.OPENING], 0)
    assert opening.max() > 0.8 and np.diff(opening).min() > -0.6


def test_lips_stay_shut_no_longer_than_the_sound(heard):
    shut = curves(heard, Mouth.plain(MPEG4), Style(), int(heard.duration * 100), 100)[:, PP] > 0.95
    assert shut.sum() / 100 < 1.2 * heard.lengths[heard.visemes == PP].sum()


@given(st.floats(0, 0.3), st.integers(5, 12), st.sampled_from([24, 30, 60]), st.floats(0.3, 0.4))
def test_no_smoothing_makes_a_closure_flutter(smoothing, vowel, fps, start):
    cues = said(f"sil:{start} aa:0.2 DD:0.05 ih:{vowel / 100} PP:0.08 aa:0.2 sil:0.5")
    shut = curves(cues, Mouth.plain(MPEG4), Style(smoothing=smoothing), int(cues.duration * fps), fps)[:, PP]
    assert shut.max() == 1 and np.diff(shut[: shut.argmax() + 1]).min() > -0.03


def test_jaw_and_lips_are_separate(heard):
    speaking = (heard.visemes != SIL)[heard.at(np.arange(int(heard.duration * 50)) / 50)]
    usual, mumbled, slack = (
        moved(heard, "arkit", **own)[speaking].std(axis=0) for own in ({}, {"jaw": 0.4}, {"lips": 0.3})
    )
    assert (mumbled / usual)[track.OPENING] < 0.65 < (mumbled / usual)[track.WIDTH]
    assert (slack / usual)[track.WIDTH] < 0.65 < (slack / usual)[track.OPENING]


def test_f_is_not_m_on_five_vowels():
    f, m = (moved(said(f"sil:0.3 aa:0.2 {shape}:0.12 aa:0.2 sil:0.3"), "vrm1")[28] for shape in ("FF", "PP"))
    assert not m.any() and 0.03 < f[track.OPENING] < 0.3


def test_a_stepped_style_takes_no_notice_of_lips(heard):
    style, mouth = Style(interpolation="step", step=2), load_mapping("oculus").mouth()
    own, plain = (curves(cues, mouth, style, 300, 24) for cues in (heard, replace(heard, lips=None)))
    assert np.array_equal(own, plain) and set(own.ravel()) == {0, 1}


def test_no_silent_syllable_comes_before_a_first_closure():
    assert moved(said("sil:1 PP:0.15 aa:0.3 sil:1"))[:50, track.OPENING].max() < 0.15


def test_a_line_that_is_cut_in_a_vowel_does_not_snap():
    opening = moved(said("aa:0.5:1"), fps=24, intensity=2)[:, track.OPENING]
    assert opening.max() > 0.8 and opening[[1, -2]].max() < 0.6


@pytest.mark.parametrize("viseme, length", [(OU, 0.025), (SIL, 0.09)])
def test_an_edited_cue_shows_however_brief(viseme, length):
    cues = EditedCues.of(said(f"sil:0.3 aa:0.3 DD:{length} aa:0.3 sil:0.3")).changed(2, viseme).to_animate
    (section,) = sections([(cues, Placement(0, 24, 0, 29))], 24)
    opening, width, _ = moved(section.cues, fps=24)[13:18].T
    assert width.min() < -0.3 if viseme == OU else opening.min() < 0.25


def test_more_lips_cost_no_opening(heard):
    usual, more = (moved(heard, lips=lips) for lips in (1, 2))
    assert more[:, track.OPENING].max() > 0.93 * usual[:, track.OPENING].max()
    assert more[:, track.WIDTH].std() > 1.15 * usual[:, track.WIDTH].std()
