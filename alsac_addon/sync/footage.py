"""Which footage a line has."""

from ...engine.animation.placement import Placement
from ...engine.audio.containers import VIDEOS
from ...engine.files import exists
from ...engine.footage.timing import FAR
from ..media import strips
from ..media.movies import Movie
from ..scene import paths
from ..scene.characters import Character
from ..scene.properties import ALSAC_Take
from .lines import Line

BESIDE = 0.5  # the share of the shorter strip that the other must lie along
OPENING = 2.0  # seconds that stand for a sound whose length is not known yet


def movie_of(character: Character, line: Line, take: ALSAC_Take | None) -> Movie | None:
    """The file that was chosen for its take; else the video that its sound comes from; else a movie strip beside it."""
    if not (character.stored.use_footage and line.recording):
        return None
    if take and take.footage_file:
        return Movie(paths.located(character.scene, take.footage_file), reach=FAR)
    if (path := line.recording.path).suffix.lower() in VIDEOS and exists(path):
        return Movie(path)
    sound = line.strip.placement if line.strip else line.placement(character.scene, OPENING)
    beside = [each for each in strips.movies(character.scene) if _shared(each.placement, sound) > BESIDE]
    if not (
        movie := max(beside, key=lambda each: (each.heard, _shared(each.placement, sound), each.channel), default=None)
    ):
        return None
    start = movie.placement.seconds(sound.origin)
    return Movie(movie.recording.path, round(start, 3), round(movie.seconds[0], 2))


def _shared(one: Placement, two: Placement) -> float:
    return (min(one.end, two.end) - max(one.start, two.start)) / max(min(one.end - one.start, two.end - two.start), 1)
