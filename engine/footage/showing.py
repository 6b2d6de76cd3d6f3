"""The tracked lips on a frame, for the user to see that the right face was found."""

import json
from dataclasses import asdict, dataclass

import numpy as np

from ..arrays import Array
from ..errors import AlsacError
from .mesh import OUTLINES
from .pictures import Footage, View, turn
from .tracker import settled

EVERY = 0.4  # seconds between two places that are kept
COLOUR = (60, 255, 90)
AROUND = 1.25  # times the face's view that is shown


@dataclass(frozen=True)
class Whereabouts:
    """Where the speaker's face was."""

    offset: float  # seconds by which the picture is late
    places: list[list[float]]  # the footage's time, and a view

    @staticmethod
    def of(sightings: Array, offset: float) -> "Whereabouts":
        kept = sightings[np.unique(sightings["time"] // EVERY, return_index=True)[1]]
        return Whereabouts(offset, np.column_stack([kept["time"], kept["view"]]).astype(float).round(2).tolist())

    def packed(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def unpacked(text: str) -> "Whereabouts":
        return Whereabouts(**json.loads(text))


def with_lips_drawn(footage: Footage, whereabouts: Whereabouts, seconds: float, size: int) -> Array:
    """The speaker's face at a time of the sound, as a square of pixels."""
    time = seconds + whereabouts.offset
    when, *place = min(whereabouts.places, key=lambda row: abs(row[0] - time))
    pictures = footage.pictures(time - 0.02, time + 2 * EVERY)
    picture = next(pictures, None)
    pictures.close()
    if not (picture and abs(when - time) <= EVERY and (mesh := settled(picture.pixels, View(*place)))):
        raise AlsacError("The speaker's face is not followed on this frame; the sound is")
    quarter = round(mesh.view.angle / (np.pi / 2)) * np.pi / 2
    view = mesh.view._replace(side=AROUND * mesh.view.side, angle=quarter)
    pixels = view.seen(picture.pixels, size)
    for rows in OUTLINES:
        corners = (mesh.outlines[[*rows, rows[0]]] - (view.x, view.y)) @ turn(quarter).T * size / view.side + size / 2
        along = np.linspace(0, len(rows), 4 * size)
        x, y = (np.clip(np.interp(along, np.arange(len(corners)), own), 0, size - 1).astype(int) for own in corners.T)
        pixels[y, x] = COLOUR
    return pixels
