"""The cue that the list is on: the one under the playhead, unless another was picked on this frame."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.animation.placement import Placement
from ..engine.editing import Sheet
from ..engine.errors import AlsacError
from . import characters, spots, takes

WORD_MARKERS = "alsac_word_markers"  # on the scene: the frames and names of the markers that we laid


@dataclass(frozen=True)
class Cursor:
    scene: Any
    character: Any
    take: Any
    sheet: Sheet
    placement: Placement

    @property
    def time(self) -> float:
        return self.placement.seconds(self.scene.frame_current)

    @property
    def index(self) -> int:
        settings = self.scene.alsac
        if settings.cue_frame == self.scene.frame_current and 0 <= settings.cue < len(self.sheet.cues):
            return int(settings.cue)
        return int(self.sheet.cues.at(np.array(self.time + 1e-6)))

    def frame(self, seconds: float) -> float:
        return float(self.placement.frames(np.array(seconds)))

    def word(self, index: int) -> str:
        """The word that a cue's middle lies in."""
        cues = self.sheet.cues
        middle = (cues.starts[index] + (cues.starts[index + 1] if index + 1 < len(cues) else cues.duration)) / 2
        place = bisect_right(cues.words, middle, key=lambda word: word.start) - 1
        return cues.words[place].text if place >= 0 and middle < cues.words[place].end else ""

    def pick(self, index: int, sheet: Sheet | None = None) -> None:
        """Go to a cue, and take the playhead along."""
        cues = (sheet or self.sheet).cues
        index = min(max(index, 0), len(cues) - 1)
        frame = round(
            self.frame(min(cues.starts[index] + 0.5 / self.placement.rate, (cues.starts + cues.ends)[index] / 2))
        )
        self.scene.frame_current = frame
        self.scene.alsac.cue, self.scene.alsac.cue_frame = index, self.scene.frame_current


def placed_takes(scene: Any, character: Any) -> list[tuple[Any, Sheet, Placement]]:
    """Each of a character's lines that has cues."""
    found = []
    for path, _, spot in spots.spots_of(scene, character):
        if sheet := takes.sheet_of(take := takes.find_take(character, path)):
            found.append((take, sheet, spot.placed(sheet.cues.duration)))
    return found


def cursor_of(context: Any) -> Cursor:
    """On the selected character's line that is nearest to the playhead."""
    scene, (character, _) = context.scene, characters.selected(context)
    if not (found := placed_takes(scene, character)):
        raise AlsacError("No cues yet. Click Auto Lip Sync, or import some")
    now = scene.frame_current
    return Cursor(
        scene,
        character,
        *min(found, key=lambda each: (max(each[2].start - now, now - each[2].end + 1, 0), -each[2].start)),
    )


def lay_word_markers(scene: Any, character: Any) -> int:
    """A timeline marker on each word, in place of those that we laid before."""
    words = [
        (round(frame), word.text[:60])
        for _, sheet, placement in placed_takes(scene, character)
        for word in sheet.cues.words
        if placement.start <= (frame := placement.origin + word.start * placement.rate) < placement.end
    ]
    if not words:
        raise AlsacError("There are no words. Give the dialog, and sync again")
    remove_word_markers(scene)
    markers = [scene.timeline_markers.new(text, frame=frame) for frame, text in words]
    for marker in markers:
        marker.select = False
    scene[WORD_MARKERS] = "\n".join(f"{marker.frame} {marker.name}" for marker in markers)
    return len(markers)


def remove_word_markers(scene: Any) -> None:
    ours = set(scene.pop(WORD_MARKERS, "").split("\n"))
    for marker in [marker for marker in scene.timeline_markers if f"{marker.frame} {marker.name}" in ours]:
        scene.timeline_markers.remove(marker)
