import pytest
import soundfile

import alsac
from alsac.engine.cli import main
from support import LINE, STORY


@pytest.fixture(scope="session")
def line():
    return soundfile.read(LINE, dtype="float32")[0]


@pytest.fixture(scope="session")
def story():
    return soundfile.read(STORY, dtype="float32")[0]


@pytest.fixture(scope="session")
def heard(story):
    return alsac.recognize(story, 16_000)


@pytest.fixture
def run(capsys):
    """The command line: its status, its output and its complaints."""

    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command
