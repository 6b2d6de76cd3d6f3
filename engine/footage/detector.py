"""Finding faces, with BlazeFace. It sees those that are upright and fill a fifth of its view, so views are many."""

import math

import numpy as np

from ..arrays import Array
from .convnet import bundled
from .pictures import View

SIZE = 128
SURE = 0.3  # log odds
MARGIN = 1.5  # the mesh wants a view this much larger than the face
CLOSER = (2, 4)  # the views are so many times smaller than the picture
SMALLEST_VIEW = 200  # pixels; in a smaller one, a face would be too small to read
# The middle of each cell of its two grids, once for every box that the cell proposes.
ANCHORS = np.vstack(
    [
        np.repeat((np.indices((cells, cells))[::-1].reshape(2, -1).T + 0.5) / cells, boxes, axis=0)
        for cells, boxes in ((16, 2), (8, 6))
    ]
)


def sweeps(width: int, height: int) -> list[list[View]]:
    """The whole picture every way up; then for each closer look, views that overlap by a third."""
    side = max(width, height)
    result = [[View(width / 2, height / 2, side, quarter * math.pi / 2) for quarter in range(4)]]
    for own in (side / times for times in CLOSER if side / times >= SMALLEST_VIEW):
        xs, ys = (
            np.linspace(own / 2, length - own / 2, max(math.ceil(1.5 * (length / own - 1)), 0) + 1).tolist()
            for length in (width, height)
        )
        result.append([View(x, y, own) for y in ys for x in xs])
    return result


def faces_in(pixels: Array, view: View) -> list[tuple[float, View]]:
    """How sure each is, and a view of it that is level with its eyes."""
    boxes, odds = bundled("detector")(view.seen(pixels, SIZE) / 127.5 - 1)
    found: list[tuple[float, View]] = []
    for row in sorted(np.flatnonzero(odds > SURE).tolist(), key=lambda row: -odds[row, 0]):
        middle, size, *eyes = boxes[row, :8].reshape(4, 2) / SIZE
        (x, y), left, right = view.places(np.array([middle, *eyes]) + ANCHORS[row]).tolist()
        face = View(x, y, MARGIN * view.side * float(size.max()), math.atan2(right[1] - left[1], right[0] - left[0]))
        if not any(face.overlaps(other) for _, other in found):
            found.append((float(odds[row, 0]), face))
    return found
