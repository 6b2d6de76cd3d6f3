"""Forward and backward through a left-to-right model, for many patterns at once. Their frames lie end to end."""

import numpy as np

from ..arrays import Array


def likelihoods(emitted: Array, lengths: Array, staying: Array) -> Array:
    """The log likelihood of each pattern. `emitted` is that of each frame in each state."""
    logs, _ = _by_pattern(emitted, lengths)
    return np.asarray(_forward(logs, staying)[np.arange(len(lengths)), lengths - 1, -1] + np.log(1 - staying[-1]))


def occupancies(emitted: Array, lengths: Array, staying: Array) -> tuple[Array, Array]:
    """The log chance of being in each state at each frame, and each pattern's log likelihood."""
    logs, present = _by_pattern(emitted, lengths)
    stay, leave, backward = np.log(staying), np.log(1 - staying), np.full(logs.shape, -np.inf)
    for t in reversed(range(logs.shape[1])):
        if t + 1 < logs.shape[1]:
            ahead = backward[:, t + 1] + logs[:, t + 1]
            backward[:, t] = ahead + stay
            backward[:, t, :-1] = np.logaddexp(backward[:, t, :-1], ahead[:, 1:] + leave[:-1])
        backward[lengths == t + 1, t, -1] = leave[-1]
    totals = logs[:, 0, 0] + backward[:, 0, 0]
    return (_forward(logs, staying) + backward - totals[:, None, None])[present], totals


def staying_of(visits: Array, patterns: float) -> Array:
    """Each pattern leaves each state just once."""
    return np.asarray(np.clip(1 - patterns / visits, 0.05, 0.99))


def _by_pattern(emitted: Array, lengths: Array) -> tuple[Array, Array]:
    present = np.arange(lengths.max()) < lengths[:, None]
    logs = np.zeros((*present.shape, emitted.shape[1]))
    logs[present] = emitted
    return logs, present


def _forward(logs: Array, staying: Array) -> Array:
    stay, leave, forward = np.log(staying), np.log(1 - staying), np.full(logs.shape, -np.inf)
    forward[:, 0, 0] = logs[:, 0, 0]
    for t in range(1, logs.shape[1]):
        forward[:, t] = forward[:, t - 1] + stay
        forward[:, t, 1:] = np.logaddexp(forward[:, t, 1:], forward[:, t - 1, :-1] + leave[:-1])
        forward[:, t] += logs[:, t]
    return forward
