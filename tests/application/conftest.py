import os
import shutil
import subprocess

import pytest

from recipes.package import build


@pytest.fixture(scope="session")
def blender(request):
    """The real application: $BLENDER, or the one in the reference material."""
    return os.environ.get("BLENDER") or str(request.getfixturevalue("shared") / "tools" / "blender")


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    return build(tmp_path_factory.mktemp("dist"))


@pytest.fixture
def launch(blender, tmp_path):
    """Runs a Blender that has never been run before."""
    (tmp_path / "user").mkdir()
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "user")}
    return lambda *words: subprocess.run(
        [blender, *map(str, words)], env=environment, capture_output=True, text=True, timeout=900
    )


@pytest.fixture
def installed(launch, archive):
    result = launch("-c", "extension", "install-file", "-r", "user_default", "--enable", archive)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.fixture
def screen():
    if not all(map(shutil.which, ("Xvfb", "xdotool"))):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Xvfb and xdotool")
