"""Following an actor's footage."""

import re
import sys
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import alsac
from alsac.engine import limits
from alsac.engine.animation.motion import Mouth, curves, keyed
from alsac.engine.animation.style import Style
from alsac.engine.audio.decode import open_sound
from alsac.engine.editing import EditedCues
from alsac.engine.footage import own_range
from alsac.engine.footage.performance import performance_of
from alsac.engine.footage.pictures import Footage, Picture, View
from alsac.engine.footage.showing import COLOUR, with_lips_drawn
from alsac.engine.footage.tracker import SIGHTING, tracking
from alsac.engine.footage.video import open_footage
from alsac.engine.footage.watching import Shot, attending
from alsac.engine.lips import track
from alsac.engine.shapes import MPEG4
from alsac.engine.steps import finish
from alsac.engine.storage.takes import packed_take, unpacked_take
from alsac.engine.visemes import AA, PP
from recipes.bench import footage as bench
from support import FIXTURES, LINE, said
from videos import pictures_of, write_video


@pytest.fixture(scope="module")
def clip(shared):
    return shared / "faces/dev/grid/s27_bbbp8n.mp4"


@pytest.fixture(scope="module")
def pictures(clip):
    return pictures_of(clip)


@pytest.fixture(scope="module")
def real(clip):
    return np.loadtxt(clip.with_suffix(".lips"), skiprows=1)


def filmed(pictures, late=0.0):
    def between(start, end):
        yield from (Picture(n / 25 + late, np.ascontiguousarray(each)) for n, each in enumerate(pictures))

    return Footage("take.mp4", pictures[0].shape[1::-1], len(pictures) / 25, between)


def watched(sound, footage, **shot):
    return finish(attending(lambda: open_sound(sound), lambda: Shot(footage, **shot), alsac.load_profile("fast")))


def likeness(opening, real):
    return np.corrcoef(opening, real[: len(opening), 1])[0, 1]


def seen_opening(cues, real):
    return track.at(cues.seen, real[:, 0] + 0.02)[:, track.OPENING]


def test_lips_agree_with_those_of_mediapipes_own_pipeline(clip, real):
    (face,) = finish(tracking(open_footage(clip), 0, 9))
    assert likeness(face["lips"][:, 0], real) > 0.96 and abs(face["lips"] - real[:, 1:4]).mean(axis=0)[:2].max() < 2


def leaning(picture, number):
    view = View(180 + number, 150, 400 - 4 * number, 0.03 * number)
    return view.seen(picture, 320)


def far_away(picture, _):
    return np.pad(picture, ((500, 172), (60, 120), (0, 0)), constant_values=90)


@pytest.mark.parametrize("change", [leaning, far_away, lambda picture, _: np.rot90(picture), lambda p, _: p // 3])
def test_where_and_how_a_face_stands_changes_nothing(pictures, real, change):
    (face,) = finish(tracking(filmed([change(each, n) for n, each in enumerate(pictures[15:40])]), 0, 9))
    assert len(face) == 25 and abs(face["lips"] - real[15:40, 1:4]).mean(axis=0)[:2].max() < 2


def test_phone_video_is_turned_upright_brought_down_and_timed(tmp_path):
    corner = np.zeros((1080, 1920, 3), "u1")
    corner[:200, :200] = 255
    times = [0, 0.016, 0.033, 0.2, 0.21, 0.5]
    read = list(open_footage(write_video(tmp_path / "phone.mp4", [corner] * 6, times, rotation=-90)).pictures(0, 9))
    assert [round(each.time, 3) for each in read] == [0, 0.033, 0.2, 0.5]
    assert read[0].pixels.shape == (960, 540, 3) and read[0].pixels[9, -9].min() > 200


def test_of_two_faces_the_one_that_speaks_is_taken(shared, clip, pictures, real):
    other = pictures_of(shared / "faces/dev/grid/s26_swiz3n.mp4")
    footage = filmed([np.hstack(pair) for pair in zip(other, pictures, strict=True)])
    cues, face = watched(clip, footage)
    speaking = real[:, 4] > 0
    assert np.corrcoef(seen_opening(cues, real)[speaking], real[speaking, 1])[0, 1] > 0.9
    drawn = with_lips_drawn(footage, face, 1.0, 128)
    rows, columns = np.nonzero((drawn == COLOUR).all(axis=2))
    assert min(x for _, x, *_ in face.places) > 360 and abs(columns.mean() - 64) < 8 and 70 < rows.mean() < 95


@pytest.mark.parametrize("cover", [np.s_[:], np.s_[166:230, 120:220]])
def test_the_sound_takes_over_where_the_lips_are_hidden(clip, pictures, cover):
    hidden = np.array(pictures)
    hidden[25:42][(slice(None), *np.index_exp[cover])] = (200, 140, 110)
    cues, _ = watched(clip, filmed(hidden))
    assert np.isnan(cues.seen[55:80]).all() and not np.isnan(cues.seen[[35, 100]]).any()
    assert any("lost or covered for 0." in note for note in cues.notes)
    with_it, without = (curves(own, Mouth.plain(MPEG4), Style(), 75, 25) for own in (cues, replace(cues, seen=None)))
    assert np.array_equal(with_it[27:40], without[27:40]) and not np.allclose(with_it[:24], without[:24], atol=0.05)


def test_a_cut_to_a_listener_leaves_the_mouth_alone(shared, clip, pictures):
    agape = pictures_of(shared / "faces/dev/grid/s26_swiz3n.mp4")[15]
    cues, _ = watched(clip, filmed([*pictures[:30], *[agape] * 45]))
    assert np.isnan(cues.seen[105:]).all() and not np.isnan(cues.seen[40]).any()


def test_a_face_that_only_listens_is_not_followed(clip, pictures):
    cues, face = watched(clip, filmed(pictures[2:3] * 60))
    assert (cues.seen, face) == (None, None) and "no face in take.mp4 speaks" in cues.notes[0]


@pytest.mark.parametrize("late, reach", [(0, 0), (0.12, 0), (-0.12, 0), (0.04, 0), (1.7, 5)])
def test_an_offset_is_found_and_removed(shared, late, reach):
    path = shared / "faces/train/natural/p02_1e295d54.lips"
    real, heard = np.loadtxt(path, skiprows=1), alsac.recognize(path.with_suffix(".opus"), profile="fast")
    face = np.zeros(len(real), SIGHTING)
    face["time"], face["lips"] = real[:, 0] + late, real[:, 1:4]
    seen = performance_of([face], track.times(heard.duration), heard.lips, reach=reach)
    assert seen.offset == pytest.approx(late, abs=0.021) and bool(seen.notes) == bool(late)


def test_silent_footage_works_from_the_picture_alone(run, tmp_path, pictures, real):
    status, _, told = run(
        "recognize", "--footage", write_video(tmp_path / "mime.mp4", pictures), "--raw", "-o", tmp_path / "o.json"
    )
    cues = alsac.read_cues(tmp_path / "o.json")
    shut = (cues.visemes == PP)[cues.at(real[:, 0] + 0.02)]
    assert status == 0 and "picture alone" in told and (cues.visemes == PP).sum() >= 2 and real[shut, 1].mean() < 2.5


def test_footage_removes_closure_errors_under_music_and_adds_none(shared):
    music = [soundfile.read(path, dtype="float32")[0] for path in sorted(shared.glob("sound/dev/music-alone/*.opus"))]
    scores = bench.fusion(sorted(shared.glob("faces/dev/grid/*.mp4"))[::3], music, 1)
    errors = {name: 100 - score.closure_f1 for name, score in scores.items()}
    assert errors["under music, with footage"] < 0.9 * errors["under music"]
    assert errors["clean, with footage"] <= errors["clean"] + 1


def test_jitter_does_not_reach_the_keys():
    still = np.array([1, 50, 120]) + np.random.default_rng(0).normal(0, 0.35, (76, 3)).repeat(2, axis=0)
    cues, mouth = replace(said("sil:3"), seen=own_range.normalised(still)), Mouth.plain(MPEG4)
    assert curves(cues, mouth, Style(), 72, 24)[:, 1:].max() < 0.005
    still[50:100, 0] += 12
    cues = replace(said("sil:1 aa:1 sil:1"), seen=own_range.normalised(still))
    held = list(keyed(curves(cues, mouth, Style(performance=1), 72, 24), mouth, Style()))[AA]
    assert ((held.frames > 28) & (held.frames < 42)).sum() <= 1 and held.at(np.array([36])) > 0.5


def test_a_small_mouth_and_a_large_one_drive_a_character_alike():
    speech = abs(np.sin(np.arange(150) / 4))[:, None] * [8, 6, 6] + [0, 45, 120]
    small, large = (own_range.normalised((speech - speech[0]) * size + speech[0]) for size in (1, 2.5))
    assert np.allclose(small, large, atol=0.04)


def test_the_slider_goes_from_sound_to_performance_and_keeps_closures():
    cues = said("sil:0.4 aa:0.4 PP:0.08 aa:0.4 sil:0.4")
    cues = replace(cues, seen=np.tile([0.38, 0, 0.2], (len(track.times(cues.duration)), 1)))
    none, half, whole = (curves(cues, Mouth.plain(MPEG4), Style(performance=p), 40, 24) for p in (0, 0.5, 1))
    assert np.array_equal(none, curves(replace(cues, seen=None), Mouth.plain(MPEG4), Style(), 40, 24))
    assert none[14, AA] < half[14, AA] < whole[14, AA] and whole[:, PP].max() == 1
    edited = unpacked_take(packed_take(EditedCues.of(cues).changed(1, PP))).cues.seen
    assert np.isnan(edited[30]).all() and edited[55, 0] == 0.38


def one_line(told, name, words):
    return re.fullmatch(rf"alsac: .*{name}.*{words}.*\n", told)


def test_a_video_with_no_face_gets_one_message(run, tmp_path):
    status, cues, told = run("recognize", FIXTURES / "video.mp4", "--footage", "--profile", "fast")
    assert status == 0 and "PP" in cues and one_line(told, "video.mp4", "no face was found")
    status, _, told = run(
        "recognize", write_video(tmp_path / "wall.mp4", [np.zeros((64, 64, 3), "u1")] * 3), "--footage"
    )
    assert status == 1 and one_line(told, "wall.mp4", "no face was found")


@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda data: data[::-1], lambda data: b""])
def test_a_damaged_video_gets_one_message(run, tmp_path, damage):
    (tmp_path / "bad.mp4").write_bytes(damage((FIXTURES / "video.mp4").read_bytes()))
    status, cues, told = run("recognize", LINE, "--footage", tmp_path / "bad.mp4", "--profile", "fast")
    assert (status, cues) == (1, "") and one_line(told, "bad.mp4", "(damaged|empty)")


@pytest.mark.parametrize(
    "width, end, words", [(limits.PICTURE_SIDE + 16, 1, "pixels"), (64, limits.FOOTAGE + 9, "hours")]
)
def test_a_video_past_the_limits_gets_one_message(run, tmp_path, width, end, words):
    video = write_video(tmp_path / "huge.mkv", [np.zeros((16, width, 3), "u1")] * 2, [0, end])
    status, _, told = run("recognize", LINE, "--footage", video)
    assert status == 1 and one_line(told, "huge.mkv", f"limit of .* {words}")


def test_a_sound_without_footage_is_still_heard_and_the_extra_is_named(run, monkeypatch):
    status, cues, told = run("recognize", LINE, "--footage", "--profile", "fast")
    assert status == 0 and "PP" in cues and one_line(told, "line.flac", "no video")
    monkeypatch.setitem(sys.modules, "av", None)
    assert one_line(run("recognize", LINE, "--footage", FIXTURES / "video.mp4")[2], "video.mp4", r"alsac\[video\]")
