"""Sound files as recorders, encoders and `cat` really leave them."""

import io
import shutil
import sys

import av
import numpy as np
import pytest
import soundfile

from alsac import AlsacError
from alsac.engine.audio.decode import open_sound
from support import FIXTURES, REAL

NOISE = np.convolve(np.random.default_rng(0).normal(0, 0.05, 32_000), np.ones(6), "same").astype(np.float32)


def samples_of(path):
    sound = open_sound(path)
    return np.concatenate(list(sound.blocks()))[:, 0], sound.rate


def seconds_of(path):
    samples, rate = samples_of(path)
    return len(samples) / rate


def lag(samples):
    return int(np.correlate(samples[:24_000], NOISE[4000:8000]).argmax()) - 4000


def encoded(container, coding=None, rate=16_000, channels=1):
    soundfile.write(file := io.BytesIO(), np.tile(NOISE[:, None], channels), rate, coding, format=container)
    return file.getvalue()


def muxed(path, codec, *, start=0, options=None):
    """Two seconds of sound from `start` on, beside a picture if it is late."""
    with av.open(str(path), "w", options=options) as container:
        sound = container.add_stream(codec, 16_000, layout="mono")
        if start:
            picture = container.add_stream("mpeg4", 10, width=16, height=16)
            container.mux([*picture.encode(av.VideoFrame(16, 16, "yuv420p")), *picture.encode()])
        frame = av.AudioFrame.from_ndarray(NOISE[None], "flt", "mono")
        frame.sample_rate, frame.pts = 16_000, start
        container.mux([*sound.encode(frame), *sound.encode()])
    return path


@pytest.mark.parametrize(
    "name, seconds",
    [("joined.mp3", 2), ("big_tag.mp3", 1), ("last_frame_short.mp3", 1), ("size_zero.wav", 1), ("mixed/b.m4a", 1)],
)
def test_ordinary_files_are_read_whole_and_quietly(capfd, name, seconds):
    assert seconds_of(REAL / name) == pytest.approx(seconds, abs=0.03) and not capfd.readouterr().err


@pytest.mark.parametrize("form", [("WAV",), ("WAV", "ULAW"), ("AIFF",), ("FLAC",), ("OGG",), ("OGG", "OPUS"), ("MP3",)])
def test_joined_files_are_read_to_their_end_whatever_their_rates(tmp_path, form):
    (path := tmp_path / "joined").write_bytes(encoded(*form) + encoded(*form, rate=8000, channels=2) + encoded(*form))
    samples, rate = samples_of(path)
    assert len(samples) / rate == open_sound(path).duration == 8 and lag(samples[6 * rate :]) == 0


def test_an_mp3_without_a_length_header_keeps_its_time_alone_and_after_another(tmp_path):
    data = encoded("MP3")
    bare = data[data.index(data[:2], data.index(b"Xing") + 120) :]
    (path := tmp_path / "take.mp3").write_bytes(bare + b"TAG" + bytes(125))
    assert lag(samples_of(path)[0]) == 0 and seconds_of(path) == pytest.approx(2, abs=0.08)
    path.write_bytes(data + b"TAG" + bytes(125) + bare)
    assert lag(samples_of(path)[0][32_000:]) == 0


@pytest.mark.parametrize("stated", [0, 2000])
def test_a_recorder_that_was_stopped_early_loses_nothing(tmp_path, stated):
    data = encoded("WAV")
    (path := tmp_path / "take.wav").write_bytes(b"RIFF\0\0\0\0" + data[8:40] + stated.to_bytes(4, "little") + data[44:])
    assert seconds_of(path) == 2


def test_what_follows_the_samples_is_no_sound(tmp_path):
    for tail in (b"LIST" + (4000).to_bytes(4, "little") + b"x" * 4000, b"ID3\3\0\0\0\0\x10\0" + b"x" * 2048):
        (path := tmp_path / "take.wav").write_bytes(encoded("WAV") + tail)
        assert seconds_of(path) == 2


@pytest.mark.parametrize("name", ["a.caf", "a.w64", "a.m4a", "a.mka", "a.avi"])
def test_any_container_that_states_its_length_is_refused_when_cut_off(tmp_path, name):
    path = muxed(tmp_path / name, "aac" if name == "a.m4a" else "pcm_s16le")
    assert seconds_of(path) == pytest.approx(2, abs=0.07) and lag(samples_of(path)[0]) == 0
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(AlsacError, match=f"{name}: the file is cut off"):
        open_sound(path)


def test_the_sound_of_a_video_is_timed_from_its_picture(tmp_path):
    assert lag(samples_of(muxed(tmp_path / "late.mkv", "pcm_s16le", start=8000))[0]) == 8000


def test_a_second_sound_track_is_told(run):
    status, _, err = run("recognize", FIXTURES / "streams.mkv", "--profile", "fast")
    assert status == 0 and "first of its 2 sound tracks" in err


def test_a_folder_has_all_its_sounds_read_or_named(run, tmp_path):
    folder = shutil.copytree(REAL / "mixed", tmp_path / "in")
    for name in ("a.mp4", "a.words", "notes.txt", "c.wv"):
        (folder / name).touch()
    status, _, err = run("recognize", folder, "--out-dir", tmp_path / "out", "--profile", "fast")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.tsv", "b.tsv"]
    assert status == 0 and err.endswith("note: passed over a.mp4, c.wv\n")


def test_without_pyav_the_extra_is_named(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    assert seconds_of(REAL / "joined.mp3") == 2
    for path, expected in ((REAL / "mixed" / "b.m4a", 1), (REAL / "mixed", 0)):
        status, _, err = run("recognize", path, "--out-dir", tmp_path, "--profile", "fast")
        assert status == expected and "b.m4a" in err and "alsac[video]" in err


@pytest.mark.parametrize("coding", ["VORBIS", "OPUS"])
@pytest.mark.parametrize("harm", ["a flipped bit", "a hole", "a lost page"])
def test_an_ogg_that_is_damaged_in_its_middle_is_refused(tmp_path, coding, harm):
    soundfile.write(path := tmp_path / "line.ogg", np.tile(NOISE, 5), 16_000, coding)
    data = bytearray(path.read_bytes())
    page = data.find(b"OggS", len(data) // 2)
    if harm == "a flipped bit":
        data[page + 400] ^= 1
    else:
        del data[page : page + 200 if harm == "a hole" else data.find(b"OggS", page + 4)]
    path.write_bytes(data)
    with pytest.raises(AlsacError, match=r"line\.ogg: a part of the sound is damaged"):
        open_sound(path)
