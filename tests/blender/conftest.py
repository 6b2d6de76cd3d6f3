import bpy
import pytest

import alsac
from alsac.alsac_addon import folders
from scenes import empty_scene, line_samples
from support import write_wav


@pytest.fixture(scope="session", autouse=True)
def addon():
    alsac.register()
    yield
    bpy.ops.wm.read_homefile(use_empty=True)
    alsac.unregister()


@pytest.fixture(autouse=True)
def scene(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "user_folder", lambda name: tmp_path / "user" / name)
    return empty_scene()


@pytest.fixture
def speech(tmp_path):
    """'Hello! Pick a voice, press one button, and watch my mouth move. Five puppets would be proud of me.'"""
    return write_wav(tmp_path / "speech.wav", line_samples())
