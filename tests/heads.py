"""A small head as numbers: a ball that looks along -Y, with a slit for a mouth, and teeth."""

import numpy as np

RINGS, SEGMENTS = 24, 40
MOUTH_RING, HALF_MOUTH = 15, 3  # the corners are this many segments from the middle


def _vertex(ring, segment):
    return ring * SEGMENTS + segment % SEGMENTS


UPPER_LIP, CORNERS = _vertex(MOUTH_RING, 0), (_vertex(MOUTH_RING, -HALF_MOUTH), _vertex(MOUTH_RING, HALF_MOUTH))
LOWER_LIP = (RINGS + 1) * SEGMENTS + HALF_MOUTH - 1


def ball(*, slit=True, gap=0.0):
    """Points and quads. The lower lip's vertices are the last, and lie `gap` below the upper lip's."""
    down, around = np.meshgrid(np.linspace(0.05, np.pi - 0.05, RINGS + 1), np.arange(SEGMENTS) * 2 * np.pi / SEGMENTS)
    points = np.stack([np.sin(down) * np.sin(around), -np.sin(down) * np.cos(around), np.cos(down)]).T.reshape(-1, 3)
    inner = np.arange(1 - HALF_MOUTH, HALF_MOUTH) if slit else np.arange(0)
    lip = {_vertex(MOUTH_RING, segment): len(points) + index for index, segment in enumerate(inner)}
    points = np.vstack([points, points[list(lip)] - np.outer(1 - (inner / HALF_MOUTH) ** 2, (0, 0, gap))])
    quads = [
        [lip.get(each, each) if ring == MOUTH_RING else each for each in corners]
        for ring in range(RINGS)
        for step in range(SEGMENTS)
        for corners in [
            (_vertex(ring, step), _vertex(ring + 1, step), _vertex(ring + 1, step + 1), _vertex(ring, step + 1))
        ]
    ]
    return points, np.array(quads)


def teeth():
    """Two loose plates behind the lips: four vertices of the upper, then four of the lower."""
    level = ball()[0][UPPER_LIP, 2]
    plate = np.array([(-0.25, -0.7, 0.01), (0.25, -0.7, 0.01), (0.25, -0.7, 0.12), (-0.25, -0.7, 0.12)])
    return np.vstack([plate, plate * (1, 1, -1)]) + np.array([0, 0, level]), np.arange(8).reshape(2, 4)


def triangles(quads):
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def near(points, place, reach):
    return np.clip(1 - np.linalg.norm(points - place, axis=1) / reach, 0, 1)


def jaw_weights(points):
    level = points[UPPER_LIP, 2]
    below = (points[:, 2] < level - 1e-6) | (np.arange(len(points)) >= (RINGS + 1) * SEGMENTS)
    return below * np.clip(-2 * points[:, 1] + 0.3, 0, 1) * np.clip(2 - 2.5 * np.abs(points[:, 0]), 0, 1)


def muscles(points):
    """What each of a few shape keys adds to the points."""
    mouth, (right, left) = near(points, points[UPPER_LIP], 1.0), (near(points, points[each], 0.45) for each in CORNERS)
    opening = np.outer(jaw_weights(points), (0, 0.08, -0.4))
    return {
        "open": opening,
        "pucker": mouth[:, None] * (points * (-0.6, 0, 0) + (0, -0.12, 0)),
        "left": np.outer(left, (0.1, 0.03, 0)),
        "right": np.outer(right, (-0.1, 0.03, 0)),
        "aside": np.outer(mouth, (0.2, 0, 0)),
        "shock": opening + np.outer(near(points, (0, -0.7, 0.7), 0.5), (0, 0, 0.3)),
    }


def lips(points, rest):
    """The opening and the width, in widths of the mouth at rest."""
    width, apart = (
        [np.linalg.norm(each[first] - each[second]) for each in (points, rest)]
        for first, second in (CORNERS, (UPPER_LIP, LOWER_LIP))
    )
    return (apart[0] - apart[1]) / width[1], width[0] / width[1]
