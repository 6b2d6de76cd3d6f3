"""The animation passes."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import alsac
from alsac.engine.animation.flicker import FLICKER, absorb, stretch
from alsac.engine.animation.grid import on_frames
from alsac.engine.animation.interpolation import INTERPOLATIONS
from alsac.engine.animation.keys import reduce_keys
from alsac.engine.animation.motion import Mouth, curves, keyed
from alsac.engine.animation.placement import Placement, sections
from alsac.engine.animation.style import Style
from alsac.engine.editing import EditedCues
from alsac.engine.shapes import MPEG4, SHAPE_SETS
from alsac.engine.storage.presets import bundled, load_mapping, load_style
from alsac.engine.storage.takes import packed_take, unpacked_take
from alsac.engine.visemes import AA, FF, KK, OH, OU, PP, SS, VISEMES
from support import names, said

speech = st.lists(
    st.tuples(st.sampled_from(VISEMES), st.integers(3, 25), st.integers(0, 10)), min_size=1, max_size=25
).map(
    lambda rows: said(
        "sil:0.3 " + " ".join(f"{shape}:{length / 100}:{loud / 10}" for shape, length, loud in rows) + " sil:0.5"
    ).merged()
)
styles = st.builds(
    Style,
    st.floats(0.25, 2),
    st.floats(0, 0.3),
    st.floats(0, 0.2),
    st.floats(-0.1, 0.2),
    st.sampled_from(["smooth", "linear"]),
)
rates = st.sampled_from([12, 24, 25, 30 / 1.001, 30, 60])


def motion(cues, fps=100, **settings):
    cues = said(cues) if isinstance(cues, str) else cues
    return curves(cues, Mouth.plain(MPEG4), Style(**{"lead": 0.0} | settings), int(cues.duration * fps), fps)


def test_flicker_is_absorbed_but_a_closure_borrows():
    cues = absorb(said("aa:0.2 DD:0.02 aa:0.2 PP:0.02 ih:0.02 PP:0.03 oh:0.2"), 0.06)
    assert names(cues) == "aa PP ih PP oh" and cues.lengths.min() >= 0.06 - 1e-6
    assert names(stretch(said("aa:0.2 DD:0.02 aa:0.2"), 0.06)) == "aa DD aa"


@given(speech, st.floats(0, 0.5), st.sampled_from(list(FLICKER.values())))
def test_no_strategy_removes_a_closure(cues, hold, strategy):
    result = strategy(cues, hold)
    assert (result.shapes == PP).sum() == (cues.shapes == PP).sum()
    assert result.starts[0] == 0 and result.lengths.min() > 0


@given(speech, styles, rates)
def test_no_mix_breaks_the_face(cues, style, fps):
    values = curves(cues, Mouth.plain(MPEG4), style, int(cues.duration * fps), fps)
    assert values.min() >= 0 and values.sum(axis=1).max() <= 1 + 1e-5


@given(speech, rates)
def test_every_closure_peaks_on_a_whole_frame(cues, fps):
    style, mouth = Style(), Mouth.plain(MPEG4)
    shut = list(keyed(curves(cues, mouth, style, int(cues.duration * fps), fps), mouth, style))[PP]
    for start, end in zip(cues.starts[cues.shapes == PP], cues.ends[cues.shapes == PP], strict=True):
        assert shut.at(np.arange(np.floor((start - 0.06) * fps), np.ceil(end * fps) + 1)).max() > 0.997


def test_lip_meets_teeth_beside_a_closure_at_12_fps():
    values = motion("sil:0.4 aa:0.15 FF:0.04 PP:0.04 aa:0.2 sil:0.4", 12)
    assert values[:, FF].max() == values[:, PP].max() == 1 and values[:, FF].argmax() < values[:, PP].argmax()


@pytest.mark.parametrize("start", [0.3, 0.31, 0.32, 0.33])
def test_lips_part_between_two_closures(start):
    values = motion(f"sil:{start} PP:0.07 aa:0.07 PP:0.07 sil:0.4", 24)[:, PP]
    shut = np.flatnonzero(values == 1)
    assert values[shut[0] : shut[-1]].min() < 0.4


def test_tongue_sounds_borrow_their_neighbours_lips():
    assert motion("sil:0.3 aa:0.2 kk:0.3 aa:0.2 sil:0.3")[60, [AA, KK]].min() > 0.2
    assert motion("sil:0.3 aa:0.2 SS:0.3 aa:0.2 sil:0.3")[60, AA] < 0.1


def test_rounding_comes_early_and_leaves_late():
    rounded, spread = (motion(f"sil:0.3 SS:0.3 {vowel}:0.2 SS:0.3 sil:0.3") for vowel in ("ou", "aa"))
    assert rounded[[52, 82], OU].min() > 0.12 and spread[[52, 82], OU].max() < 0.05 and rounded[40, SS] > 0.4


def test_loudness_and_intensity_drive_the_jaw():
    values = motion("sil:0.3 aa:0.3:1.0 SS:0.2 aa:0.3:0.3 sil:0.3")
    assert values[40, AA] > values[90, AA] + 0.3
    assert motion("sil:0.3 aa:0.3 sil:0.3", intensity=0.5)[:, AA].max() == pytest.approx(
        motion("sil:0.3 aa:0.3 sil:0.3")[:, AA].max() / 2, abs=0.02
    )


def test_pauses_hold_relax_or_rest():
    held, relaxed, rested = (
        motion(f"sil:0.3 aa:0.2 sil:{pause} aa:0.2 sil:0.3")[50 : 50 + round(100 * pause), AA].min()
        for pause in (0.1, 0.3, 0.8)
    )
    assert held > 0.5 > 0.4 > relaxed > 0.1 > rested == 0


def test_a_shape_forms_before_its_sound_and_the_lead_moves_it():
    plain, early = (motion("sil:0.5 aa:0.3 sil:0.5", lead=lead)[:, AA] for lead in (0.0, 0.1))
    assert plain[5] == 0 < plain[42] and plain[53] > 0.7 * plain.max()
    assert np.allclose(early[30:-10], plain[40:], atol=0.02)


def test_interpolations_differ():
    step, linear, smooth = (
        motion("sil:0.5 oh:0.3 sil:0.5", interpolation=name)[:, OH] for name in ("step", "linear", "smooth")
    )
    assert set(step) == {0, 1} and abs(np.diff(linear)).max() < abs(np.diff(smooth)).max() < 0.5


@given(speech, st.sampled_from(list(SHAPE_SETS)), st.sampled_from([24, 25, 30]))
def test_drawings_last_two_frames(cues, shapes, fps):
    drawn = alsac.animate(cues, shapes=shapes, fps=fps)
    assert np.allclose(drawn.starts * fps, np.round(drawn.starts * fps)) and drawn.lengths.min() * fps > 2 - 1e-4


def test_the_grid_keeps_a_closure_that_falls_between_frames():
    assert names(on_frames(said("aa:0.255 PP:0.02 oh:0.3"), 12, hold=1)) == "aa PP oh"


def test_a_cartoon_closes_through_an_in_between():
    assert (
        names(alsac.animate(said("sil:0.3 aa:0.4 PP:0.1 sil:0.5"), shapes="rhubarb", style="cartoon", fps=24))
        == "X D C A X"
    )


@given(st.lists(st.floats(0, 1), min_size=1, max_size=60).map(np.array), st.sampled_from(list(INTERPOLATIONS.values())))
def test_keys_stay_near_the_curve_and_never_overshoot(curve, interpolation):
    keys = reduce_keys(curve, interpolation)
    between = keys.at(np.linspace(0, len(curve) - 1, 500))
    assert abs(keys.at(np.arange(len(curve))) - curve).max() <= 0.03
    assert curve.min() - 1e-9 <= between.min() and between.max() <= curve.max() + 1e-9


@pytest.mark.parametrize("style", bundled("styles"))
@pytest.mark.parametrize("rig", ["oculus", "arkit", "microsoft"])
def test_keys_on_two_frames_in_five_at_most(heard, rig, style):
    mouth, style = load_mapping(rig).mouth(), load_style(style)
    values = curves(heard, mouth, style, int(heard.duration * 24), 24)
    assert sum(len(keys.frames) for keys in keyed(values, mouth, style)) <= 0.4 * values.size


def test_sections_follow_start_trim_and_rate():
    (section,) = sections([(said("sil:1 aa:1 PP:1 oh:1"), Placement(37, 30, 82, 142))], 30)
    assert (section.first, section.frames, names(section.cues)) == (82, 60, "aa PP oh")
    assert section.cues.starts == pytest.approx([0, 0.5, 1.5])


def test_a_long_take_is_cut_in_its_pauses():
    parts = list(sections([(said("aa:9 sil:1 " * 20), Placement(1, 24, 1, 4801))], 24))
    assert len(parts) == 4 and sum(part.frames for part in parts) == 4800
    assert all(part.cues.shapes[-1] == 0 for part in parts)


def test_edits_survive_new_cues_and_packing():
    sheet = EditedCues.of(said("sil:0.2 aa:0.2 PP:0.1 oh:0.3 SS:0.2")).changed(2, FF).nudged(2, -0.05).deleted(4)
    fresh = replace(said("sil:0.1 E:0.8 kk:0.3"), words=(alsac.Word(0.1, 0.9, "eh"),))
    result = unpacked_take(packed_take(sheet)).over(fresh)
    assert names(result.cues) == "sil E aa FF oh kk" and result.cues.starts == pytest.approx(
        [0, 0.1, 0.2, 0.35, 0.5, 1]
    )
    assert unpacked_take(packed_take(result)).cues.words == fresh.words
    assert names(sheet.released().over(fresh).cues) == names(fresh) and sheet.released(2).edited.tolist() == [
        False,
        True,
        False,
        True,
    ]
