"""Which footage goes with a sound file."""

from pathlib import Path

from ..audio.containers import VIDEOS
from ..files import companions, same_file
from .timing import FAR, OWN


def footage_for(sound: Path, given: str) -> tuple[Path | None, float]:
    """What `--footage` means, and how far out of step that may be. 'auto' is the sound's own video, or its namesake."""
    if given and given != "auto":
        return Path(given), OWN if same_file(Path(given), sound) else FAR
    if given and sound.suffix.lower() in VIDEOS:
        return sound, OWN
    return companions([sound], VIDEOS).get(sound) if given else None, FAR


def absence(sound: Path) -> str:
    return f"no video of {sound.stem} beside it, so the sound alone was followed"
