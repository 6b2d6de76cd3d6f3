"""The edits that the lane makes, and words laid along a stretch of sound."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import alsac
from alsac.engine.audio import waveform
from alsac.engine.audio.decode import open_sound
from alsac.engine.audio.sound import Sound
from alsac.engine.cues import Word
from alsac.engine.dialog.aligning import aligned
from alsac.engine.editing import EditedCues
from alsac.engine.steps import finish
from alsac.engine.visemes import PP
from support import FIXTURES, LINE, names, said

WORDS = Word(0.5, 0.8, "ma"), Word(0.8, 1.1, "fee")
TAKE = EditedCues.of(replace(said("sil:0.5 PP:0.1 aa:0.2 FF:0.1 ih:0.2 sil:0.5"), words=WORDS))


def test_a_cue_moves_whole_as_far_as_there_is_room():
    assert TAKE.moved(2, 0.05).cues.starts == pytest.approx([0, 0.5, 0.65, 0.85, 0.9, 1.1])
    far = TAKE.moved(2, 5)
    assert far.cues.lengths[2:4] == pytest.approx([0.2, 0.01]) and np.flatnonzero(far.edited).tolist() == [1, 2, 3]


def test_a_word_takes_its_cues_along_and_its_neighbour_gives_way():
    own = TAKE.word_moved(0, 0.15, 0.15)
    assert own.cues.starts == pytest.approx([0, 0.65, 0.75, 0.95, 1.0, 1.1])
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
    assert names(own.cues) == names(TAKE.cues) and own.cues.starts[0] == 0 and own.cues.lengths.min() > 0
    assert [word.text for word in own.cues.words] == ["ma", "fee"] and np.diff(own.word_spans.ravel()).min() >= -1e-9


def test_a_part_takes_the_place_of_cues_and_words():
    own = TAKE.laid(0.7, replace(said("SS:0.2 ou:0.3"), words=(Word(0, 0.5, "sue"),)))
    assert names(own.cues) == "sil PP aa SS ou sil" and own.edited.tolist() == [0, 0, 0, 1, 1, 0]
    assert own.cues.words == (Word(0.5, 0.7, "ma"), Word(0.7, 1.2, "sue")) and own.cues.starts[-1] == 1.2


def test_a_strength_is_stored_only_when_set_and_outlives_a_recognition():
    released = EditedCues.unpacked((FIXTURES / "take-1.json").read_text())
    assert "strength" not in released.over(released.cues).packed()
    own = EditedCues.unpacked(TAKE.strengthened(2, 0.4).packed()).over(said("oh:1.6"))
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
