"""Runs of keys in an animator's curve."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from alsac.engine.animation.acting import over_acting
from alsac.engine.animation.interpolation import SMOOTH
from alsac.engine.animation.keys import reduce_keys
from alsac.engine.animation.motion import curves
from alsac.engine.animation.style import Style
from alsac.engine.curves.authorship import NOBODY, authorship
from alsac.engine.curves.rows import FRAME, NO_ROWS, TIMES, VALUE, as_rows, joined, packed, unpacked
from alsac.engine.curves.splice import ACTING, Difference, Insert, spliced
from alsac.engine.storage.presets import load_mapping
from support import said

ACTED = as_rows(reduce_keys(np.sin(np.arange(200) / 6), SMOOTH), 0)


def run_at(first, length=30):
    """A run that starts and ends on the acting."""
    values = np.abs(np.sin(np.arange(length) ** 1.2 / 2))
    values[[0, -1]] = reduce_keys(np.sin(np.arange(200) / 6), SMOOTH).at(np.array([first, first + length - 1]))
    return Insert(as_rows(reduce_keys(values, SMOOTH), first), (first, first + length - 1))


@given(st.lists(st.integers(0, 4), unique=True), st.integers(1, 9))
def test_the_acting_comes_back_whatever_was_laid_into_it(places, offset):
    rows, owners = spliced(ACTED, [run_at(offset + 35 * place) for place in places], ACTED, NO_ROWS)
    outside = rows[owners == ACTING]
    assert (np.diff(rows[:, FRAME]) > 0).all()
    assert np.array_equal(Difference.between(ACTED, outside).acting(outside), ACTED)


def test_a_key_beside_a_run_that_the_animator_has_deleted_stays_deleted():
    rows, owners = spliced(ACTED, [run_at(31)], ACTED, NO_ROWS)
    outside, beside = rows[owners == ACTING], np.flatnonzero(owners != ACTING)[0] - 1
    acting = Difference.between(ACTED, outside).acting(np.delete(outside, beside, axis=0))
    assert np.array_equal(acting, np.delete(ACTED, beside, axis=0))


@given(st.integers(-40, 40).filter(bool), st.integers(0, 12))
def test_moved_keys_are_told_from_those_whose_frames_they_took(frames, first):
    run = run_at(100)
    rows = run.rows.copy()
    moved = np.arange(len(rows)) >= first if frames > 0 else np.arange(len(rows)) <= first
    rows[moved, TIMES] += frames
    found = authorship(joined(rows, ACTED[:2]), [run.rows], [run.span])
    assert found.edited == {0} and found.owners.tolist() == [NOBODY] * 2 + [0] * len(rows)
    assert np.array_equal(found.theirs[2:], moved)


def test_a_key_with_another_value_is_edited_but_still_ours():
    run = run_at(100)
    rows = unpacked(packed(run.rows)).copy()
    assert not authorship(rows, [run.rows], [run.span]).edited
    rows[3, VALUE] += 0.1
    found = authorship(rows, [run.rows], [run.span])
    assert found.edited == {0} and not found.theirs.any()


def test_a_smile_stays_through_a_closure_and_a_dropped_jaw_does_not():
    mapping, cues = load_mapping("arkit"), said("sil:0.5 aa:0.3 PP:0.1 aa:0.3 sil:0.5")
    mouth, names = mapping.mouth(), [control.name for control in mapping.controls]
    speech, acting = curves(cues, mouth, Style(), 40, 24), np.zeros((40, len(names)))
    acting[:, both := [names.index("mouthSmileLeft"), names.index("jawOpen")]] = 0.3
    extra = (over_acting(speech, acting, cues, mouth, Style(), 24) - speech)[:, both]
    assert np.allclose(extra[[0, 14, 20, 39]], [[0.3, 0.3], [0.3, 0.3], [0.3, 0], [0.3, 0.3]], atol=0.01)
