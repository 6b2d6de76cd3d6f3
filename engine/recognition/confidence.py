"""How far each cue can be trusted."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, product
from ..visemes import VISEMES

SETTLED = 15  # frames, past which a longer cue is no surer
TERMS = 3 + len(VISEMES)


@dataclass(frozen=True, eq=False)
class Calibration:
    """A logistic regression on `evidence`, which says whether a cue is right."""

    suits: Array  # for each column of the costs, 1 at the visemes that look right for it; all 0 if it does not count
    weights: tuple[float, ...]
    vouched: float = 0.0  # added to the log odds of a cue that a script's word bears out

    def __post_init__(self) -> None:
        if not np.isfinite(np.array(self.weights, float).reshape(TERMS)).all():
            raise ValueError("the calibration of confidence is out of range")

    def confidence(self, terms: Array, scripted: Array) -> Array:
        return 0.5 + np.tanh((terms @ self.weights + self.vouched * scripted) / 2) / 2


def shares(costs: Array, suits: Array) -> Array:
    """At each frame and for each viseme, the share of the likelihood that lies with the columns which it suits."""
    counted = np.flatnonzero(suits.any(axis=1))
    costs = costs[:, counted]
    likelihoods = np.exp(costs.min(axis=1, keepdims=True) - costs)
    return np.asarray(product(likelihoods, suits[counted]) / likelihoods.sum(axis=1, keepdims=True))


def evidence(shares: Array, visemes: Array, starts: Array, ends: Array) -> Array:
    """For each cue: the log odds of its mean share and of its best, its log length, and a 1 for its viseme."""
    own = np.column_stack([np.add.reduceat(shares, starts) / (ends - starts), np.maximum.reduceat(shares, starts)])
    length = np.log(np.minimum(ends - starts, SETTLED) / SETTLED)
    return np.column_stack([np.log((own + 0.01) / (1.01 - own)), length, np.eye(len(VISEMES))[visemes[starts]]])
