"""The cue that the list is on: the one under the playhead, unless another was picked on this frame."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from bpy.types import Context, Scene

from ...engine.animation.placement import Placement
from ...engine.editing import EditedCues
from ...engine.errors import AlsacError
from ..scene import characters, takes
from ..scene.characters import Character
from ..scene.properties import ALSAC_Take, settings_of
from ..sync.changes import State
from ..sync.lines import read_lines

WORD_MARKERS = "alsac_word_markers"  # on the scene: the frames and names of the markers that we laid


@dataclass(frozen=True)
class Cursor:
    character: Character
    take: ALSAC_Take
    cues: EditedCues
    placement: Placement

    @property
    def time(self) -> float:
        return self.placement.seconds(self.character.scene.frame_current)

    @property
    def index(self) -> int:
        scene, settings = self.character.scene, settings_of(self.character.scene)
        if settings.cue_frame == scene.frame_current and 0 <= settings.cue < len(self.cues.cues):
            return settings.cue
        return int(self.cues.cues.at(np.array(self.time + 1e-6)))

    def frame(self, seconds: float) -> float:
        return float(self.placement.frames(np.array(seconds)))

    def word(self, index: int) -> str:
        """The word that a cue's middle lies in."""
        cues = self.cues.cues
        middle = (cues.starts[index] + (cues.starts[index + 1] if index + 1 < len(cues) else cues.duration)) / 2
        place = bisect_right(cues.words, middle, key=lambda word: word.start) - 1
        return cues.words[place].text if place >= 0 and middle < cues.words[place].end else ""

    def pick(self, index: int) -> None:
        """Go to a cue, and take the playhead along."""
        cues, scene, settings = self.cues.cues, self.character.scene, settings_of(self.character.scene)
        index = min(max(index, 0), len(cues) - 1)
        time = min(cues.starts[index] + 0.5 / self.placement.rate, (cues.starts + cues.ends)[index] / 2)
        scene.frame_current = round(self.frame(time))
        settings.cue, settings.cue_frame = index, scene.frame_current


def cursors(character: Character) -> Iterator[Cursor]:
    """One for each of a character's lines that is there and has cues."""
    for line in read_lines(character):
        take = takes.by_uid(character.stored, line.take)
        if line.state in (State.HEARD, State.MUTED) and take and (own := takes.cues_of(take)):
            yield Cursor(character, take, own, line.placement(character.scene, own.cues.duration))


def cursor_of(context: Context) -> Cursor:
    """On the selected character's line that is nearest to the playhead."""
    character = characters.selected(context)
    if not (found := list(cursors(character))):
        raise AlsacError("No cues yet. Click Auto Lip Sync, or import some")
    now = character.scene.frame_current
    return min(found, key=lambda c: (max(c.placement.start - now, now - c.placement.end + 1, 0), -c.placement.start))


def lay_word_markers(character: Character) -> int:
    """A timeline marker on each word, in place of those that we laid before."""
    words = [
        (round(frame), word.text[:60])
        for cursor in cursors(character)
        for word in cursor.cues.cues.words
        if cursor.placement.start <= (frame := cursor.frame(word.start)) < cursor.placement.end
    ]
    if not words:
        raise AlsacError("There are no words. Give the dialog, and sync again")
    remove_word_markers(scene := character.scene)
    markers = [scene.timeline_markers.new(text, frame=frame) for frame, text in words]
    for marker in markers:
        marker.select = False
    scene[WORD_MARKERS] = "\n".join(f"{marker.frame} {marker.name}" for marker in markers)
    return len(markers)


def remove_word_markers(scene: Scene) -> None:
    ours = set(scene.pop(WORD_MARKERS, "").split("\n"))
    for marker in [marker for marker in scene.timeline_markers if f"{marker.frame} {marker.name}" in ours]:
        scene.timeline_markers.remove(marker)
