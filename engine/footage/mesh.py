"""A face as points in three dimensions, by MediaPipe's face mesh, and its lips as lengths on those."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .convnet import bundled
from .detector import MARGIN
from .pictures import View, sampled, turn

SIZE = 192
EYES, CORNERS, INNER_LIPS, JAW, NOSE = [33, 263], [61, 291], [13, 14], [168, 152], [168, 2]
# The rows of the refined lips that go once round their outer edge, and once round the inner.
OUTLINES = ([*range(11), *range(19, 10, -1)], [*range(20, 31), *range(39, 30, -1)])
PATCH = np.stack(np.meshgrid(np.linspace(-0.35, 0.35, 12), np.linspace(-0.2, 0.2, 8)), -1).reshape(-1, 2)  # in eyes


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Array  # in the picture's pixels, and as deep
    outlines: Array  # the refined lips alone, in two dimensions

    @property
    def view(self) -> View:
        """Where to look for this face in the next picture."""
        across, down, _ = np.diff(self.points[EYES], axis=0)[0].tolist()
        level = self.points[:, :2] @ (axes := turn(angle := math.atan2(down, across))).T
        x, y = ((level.min(axis=0) + level.max(axis=0)) / 2 @ axes).tolist()
        return View(x, y, MARGIN * float(np.ptp(level, axis=0).max()), angle)

    @property
    def lengths(self) -> Array:
        """Opening, width and jaw, and the eyes' distance. They are in depth too, so turning changes nothing."""
        ends = self.points[np.array([INNER_LIPS, CORNERS, JAW, EYES])]
        return np.asarray(np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1))

    def likeness(self, pixels: Array) -> Array:
        """The colours of the head above the nose, very coarsely: the same from picture to picture, until a cut."""
        return np.asarray(self.view.seen(pixels, 32)[4:16, 4:28].reshape(2, 6, 4, 6, 3).mean(axis=(1, 3)))

    def look(self, pixels: Array) -> Array:
        """The mouth's colour and its contrast, as logs of the nose's brightness. Whatever covers it changes them."""
        eyes = np.diff(self.points[EYES, :2], axis=0)[0]
        patch = PATCH @ np.array([eyes, (-eyes[1], eyes[0])])
        mouth, nose = (sampled(pixels, *(patch + self.points[own, :2].mean(axis=0)).T) for own in (INNER_LIPS, NOSE))
        return np.log(np.append(mouth.mean(axis=0) + 8, mouth[:, 1].std() + 1) / (nose.mean() + 8))


def mesh_in(pixels: Array, view: View) -> Mesh | None:
    net = bundled("mesh")
    coarse, fine, odds = net(view.seen(pixels, SIZE) / 255)
    if not odds.item() > 0:
        return None
    points, outlines = coarse.reshape(-1, 3) / SIZE, view.places(fine.reshape(-1, 2) / SIZE)
    points = np.column_stack([view.places(points[:, :2]), points[:, 2] * view.side])
    points[next(options["subset"] for name, *_, options in net.steps if name == "frame"), :2] = outlines
    return Mesh(points, outlines)
