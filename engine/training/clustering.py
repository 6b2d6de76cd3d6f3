"""Ways to choose a few groups among many patterns, given the distance between each pair.

Each returns groups of indices, with the group's centre first.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Array

Groups = list[list[int]]
ROUNDS = 10
# Two patterns count as alike if they are closer than this share of all pairs.
ALIKE = 0.3


def casual(distances: Array, count: int) -> Groups:
    """Every pattern is a template, as far as there is room."""
    return [[index] for index in np.unique(np.linspace(0, len(distances) - 1, count).round().astype(int)).tolist()]


def robust(distances: Array, count: int) -> Groups:
    """Consistent pairs: each pattern in turn is joined to an earlier one that is close enough."""
    threshold = _threshold(distances)
    groups: Groups = []
    single: list[int] = []
    for index in range(len(distances)):
        nearest = min(single, key=distances[index].__getitem__, default=None)
        if nearest is not None and distances[index, nearest] <= threshold:
            single.remove(nearest)
            groups.append([nearest, index])
        else:
            single.append(index)
    return sorted(groups, key=lambda pair: distances[pair[0], pair[1]])[:count] or [[0]]


def unsupervised(distances: Array, count: int) -> Groups:
    """UWA: take the largest cluster's centre as it is, set aside what is near it, and repeat."""
    near = distances <= _threshold(distances)
    groups: Groups = []
    left = np.arange(len(distances))
    while len(left) and len(groups) < count:
        members = left[near[left[near[np.ix_(left, left)].sum(axis=1).argmax()], left]]
        groups.append([_centre(distances, members)])
        left = np.setdiff1d(left, members)
    return groups


def modified_k_means(distances: Array, count: int) -> Groups:
    """MKM: split the cluster that spreads most, settle the centres, and repeat until there are `count`."""
    centres = [_centre(distances, np.arange(len(distances)))]
    clusters = _assign(distances, centres)
    while len(centres) < count:
        # A cluster of one, or of identical patterns, has no spread and cannot be split.
        spreads = [distances[centre, members].sum() for centre, members in zip(centres, clusters, strict=True)]
        if max(spreads) <= 0:
            break
        widest = int(np.argmax(spreads))
        members = clusters[widest]
        centres[widest : widest + 1] = _halves(distances, members)
        for _ in range(ROUNDS):
            clusters, before = _assign(distances, centres), centres
            centres = [_centre(distances, members) for members in clusters]
            if centres == before:
                break
    return [
        [centre, *(int(i) for i in members if i != centre)] for centre, members in zip(centres, clusters, strict=True)
    ]


def _halves(distances: Array, members: Array) -> list[int]:
    """Two different centres for a cluster: those of the halves that lean to each end of its longest span.

    The ends themselves are outliers, and as centres they would keep nothing but themselves.
    """
    inside = distances[np.ix_(members, members)]
    one, other = np.unravel_index(inside.argmax(), inside.shape)
    order = members[np.argsort(inside[one] - inside[other], kind="stable")]
    first, second = (_centre(distances, half) for half in np.array_split(order, 2))
    return [first, second] if distances[first, second] > 0 else [int(members[one]), int(members[other])]


def _assign(distances: Array, centres: list[int]) -> list[Array]:
    nearest = distances[centres].argmin(axis=0)
    nearest[centres] = range(len(centres))  # even where two centres are identical, so that no cluster is empty
    return [np.flatnonzero(nearest == cluster) for cluster in range(len(centres))]


def _centre(distances: Array, members: Array) -> int:
    """The min-max centre: the member whose furthest fellow is nearest."""
    return int(members[distances[np.ix_(members, members)].max(axis=1).argmin()])


def _threshold(distances: Array) -> float:
    return float(np.quantile(distances[np.triu_indices(len(distances), 1)], ALIKE)) if len(distances) > 1 else 0.0


CLUSTERINGS: dict[str, Callable[[Array, int], Groups]] = {
    "casual": casual,
    "robust": robust,
    "uwa": unsupervised,
    "mkm": modified_k_means,
}
