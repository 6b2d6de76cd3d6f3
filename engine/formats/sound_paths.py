"""Where the sound of a cue file lies, as one file says it and as the next must."""

import os
from pathlib import Path, PureWindowsPath

from ..files import exists


def located(folder: Path, sound: str) -> str:
    """The sound that a cue file in `folder` names: from there, or else from where it may have been typed, here."""
    if not sound or _is_foreign(sound) or (exists(Path(sound)) and not exists(folder / sound)):
        return sound
    return str(folder / sound)


def seen_from(folder: Path, sound: str) -> str:
    if not sound or _is_foreign(sound):
        return sound
    try:
        return Path(os.path.relpath(Path(sound).parent.resolve() / Path(sound).name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(Path(sound).absolute())


def _is_foreign(sound: str) -> bool:
    """A Windows path on another system."""
    return PureWindowsPath(sound).is_absolute() and not Path(sound).is_absolute()
