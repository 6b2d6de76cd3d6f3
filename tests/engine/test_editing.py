"""The edits that the lane makes, and words laid along a stretch of sound."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import alsac
from alsac.engine.animation.motion import Mouth, whole_curves
from alsac.engine.animation.style import Style
from alsac.engine.audio import waveform
from alsac.engine.audio.decode import open_sound
from alsac.engine.audio.sound import Sound
from alsac.engine.cues import Word
from alsac.engine.dialog.aligning import aligned
from alsac.engine.editing import EditedCues
from alsac.engine.lips import from_cues
from alsac.engine.shapes import MPEG4
from alsac.engine.steps import finish
from alsac.engine.storage.takes import packed_take, unpacked_take
from alsac.engine.visemes import AA, OU, PP
from support import FIXTURES, LINE, names, said

WORDS = Word(0.5, 0.8, "ma"), Word(0.8, 1.1, "fee")
TAKE = EditedCues.of(replace(said("sil:0.5 PP:0.1 aa:0.2 FF:0.1 ih:0.2 sil:0.5"), words=WORDS))
HEARD = EditedCues.of(replace(TAKE.cues, lips=0.6 * from_cues.suggested(TAKE.cues)))


def face(own):
    return whole_curves(own.to_animate, Mouth.plain(MPEG4), Style(), 24)


def test_a_cue_moves_whole_as_far_as_there_is_room():
    assert TAKE.moved(2, 0.05).cues.starts == pytest.approx([0, 0.5, 0.65, 0.85, 0.9, 1.1])
    far = TAKE.moved(2, 5)
    assert far.cues.lengths[2:4] == pytest.approx([0.2, 0.01]) and np.flatnonzero(far.edited).tolist() == [1, 2, 3]


def test_a_word_takes_its_cues_along_and_its_neighbour_gives_way():
    own = TAKE.word_moved(0, 0.15, 0.15)
    assert own.cues.starts == pytest.approx([0, 0.65, 0.75, 0.95, 1.0, 1.1], abs=0.002)
    assert own.word_spans.ravel() == pytest.approx([0.65, 0.95, 0.95, 1.1]) and not own.edited[-1]
    assert own.over(TAKE.cues).word_spans == pytest.approx(own.word_spans)


@given(st.lists(st.tuples(st.integers(0, 5), st.floats(-2, 2), st.sampled_from(["cue", "start", "end", "word"]))))
def test_no_drag_loses_or_reorders_anything(drags):
    own = TAKE
    for index, by, part in drags:
        own = (
            own.moved(index, by)
            if part == "cue"
            else own.word_moved(index % 2, by * (part != "end"), by * (part != "start"))
        )
    assert names(own.cues) == names(TAKE.cues) and own.cues.starts[0] == 0 and own.cues.lengths.min() > 0.0099
    assert [word.text for word in own.cues.words] == ["ma", "fee"] and np.diff(own.word_spans.ravel()).min() >= -1e-9


def test_a_part_takes_the_place_of_cues_and_words():
    own = TAKE.laid(0.7, replace(said("SS:0.2 ou:0.3"), words=(Word(0, 0.5, "sue"),)))
    assert names(own.cues) == "sil PP aa SS ou sil" and own.edited.tolist() == [0, 0, 0, 1, 1, 0]
    assert own.cues.words == (Word(0.5, 0.7, "ma"), Word(0.7, 1.2, "sue")) and own.cues.starts[-1] == 1.2


def test_a_strength_is_stored_only_when_set_and_outlives_a_recognition():
    released = unpacked_take((FIXTURES / "take-1.json").read_text())
    assert "strength" not in packed_take(released.over(released.cues))
    own = unpacked_take(packed_take(TAKE.strengthened(2, 0.4))).over(said("oh:1.6"))
    assert names(own.cues) == "oh aa oh" and own.cues.strengths.tolist() == [1, 0.4, 1]


@pytest.mark.parametrize("voice", ["fast", "classic"])
def test_typed_words_are_laid_along_their_sound(voice):
    profile, sound = alsac.load_profile(voice), open_sound(LINE)
    part = aligned(sound, profile, "pick a voice", (0.75, 1.65))
    assert [word.text for word in part.words] == ["pick", "a", "voice"]
    assert 0.75 + part.ends[part.shapes == PP][0] == pytest.approx(0.96, abs=0.1)
    quick = aligned(sound, profile, "puppets", (1.0, 1.08), padded=False)
    assert names(quick).count("PP") == 2 and quick.words[0][:2] == pytest.approx((0, 0.08))
    for text, span, cause in (
        ("?!", (1, 2), "pronounced"),
        ("puppets", (1, 1.02), "too short"),
        ("a", (50, 51), "ends"),
    ):
        with pytest.raises(alsac.AlsacError, match=cause):
            aligned(sound, profile, text, span)


def test_a_click_shows_in_the_waveform_at_any_zoom():
    samples = np.zeros(44_100 * 8)
    samples[44_100 * 5 + 50] = -0.3
    peaks = finish(waveform.outlining(Sound.from_samples(samples, 44_100)))
    assert waveform.heights(peaks, np.arange(0, 13, 2.0)).tolist() == [0, 0, 1, 0, 0, 0]
    assert waveform.heights(peaks, np.array([4.98, 4.99, 5.001, 5.01, 5.02])).tolist() == [0, 1, 1, 0]


def test_an_edit_that_changes_nothing_leaves_the_face():
    for own in (
        HEARD.added(2, 0.7, AA),
        HEARD.added(2, 0.7, AA).deleted(3),
        HEARD.nudged(2, 0.001),
        HEARD.moved(2, 0.001),
        HEARD.word_moved(0, 0.001, 0.001),
        HEARD.laid(0.5, said("PP:0.1 aa:0.2")),
    ):
        assert face(unpacked_take(packed_take(own)).over(HEARD.cues)) == pytest.approx(face(HEARD), abs=0.08)


@pytest.mark.parametrize("take", [TAKE, HEARD])
def test_strength_scales_its_shape_and_leaves_the_closure(take):
    faces = [face(take.strengthened(2, strength)) for strength in np.linspace(0, 2, 11)]
    peaks = np.array([own[16, AA] for own in faces])
    assert peaks == pytest.approx(np.minimum(np.linspace(0, 2, 11) * face(take)[16, AA], 1), abs=1e-4)
    room = np.maximum(face(take)[:, 1:].sum(axis=1), 1) + 1e-4
    assert all(own[:, PP].max() == 1 and (own[:, 1:].sum(axis=1) < room).all() for own in faces)


def test_the_lips_go_with_a_moved_word_also_after_a_recognition():
    own = HEARD.word_moved(0, -0.2, -0.2).over(HEARD.cues)
    assert own.cues.lips[15:30] == pytest.approx(HEARD.cues.lips[25:40]) and not own.to_animate.pins.any()


def test_only_a_chosen_shape_is_pinned_and_it_stays_so():
    own = unpacked_take(packed_take(HEARD.changed(2, OU).word_moved(0, -0.1, -0.1))).over(HEARD.cues)
    assert own.cues.shapes[own.to_animate.pins].tolist() == [OU]
    assert np.flatnonzero(np.isnan(own.cues.lips[:, 0])).tolist() == list(range(25, 35))
    assert EditedCues.of(TAKE.cues, edited=True).changed(2, OU).to_animate.pins.sum() == 1


def test_a_take_that_does_not_say_how_it_was_edited_is_pinned_as_it_was():
    older = packed_take(HEARD.nudged(2, 0.01)).replace('"edits"', '"unknown"')
    assert np.flatnonzero(unpacked_take(older).to_animate.pins).tolist() == [1, 2]


def test_a_word_is_aligned_again_unless_it_holds_a_persons_work():
    moved = TAKE.word_moved(0, -0.1, 0)
    assert not moved.is_set(0) and TAKE.strengthened(2, 1.5).is_set(0) and not TAKE.strengthened(2, 1.5).is_set(1)
    assert EditedCues.of(TAKE.cues, edited=True).word_moved(0, -0.1, 0).is_set(0)
    assert moved.realigned(0.4, said("PP:0.3 aa:0.1")).cues.starts[1:4] == pytest.approx([0.4, 0.7, 0.8])
    assert moved.realigned(0.4, said("PP:0.005 aa:0.395")) is moved
