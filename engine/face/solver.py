"""Least squares with every amount between 0 and 1, and with few amounts that are not 0."""

import numpy as np

from ..arrays import Array

# Columns tried in full at each step, of those that promise the most.
TRIED = 4


def bounded(gram: Array, pull: Array) -> Array:
    """The amounts from 0 to 1 that minimise `x @ gram @ x - 2 * pull @ x`, by Stark and Parker's active set."""
    amounts, free = np.zeros(len(pull)), np.zeros(len(pull), bool)
    for _ in range(4 * len(pull)):
        slope = pull - gram @ amounts
        inward = np.where(free, 0, np.where(amounts > 0, -slope, slope))
        if inward.max() <= 1e-12:
            break
        free[inward.argmax()] = True
        while free.any():
            step = np.zeros(len(pull))
            step[free] = np.linalg.solve(gram[free][:, free], (pull - gram @ amounts)[free])
            room = np.where(step == 0, np.inf, ((step > 0) - amounts) / np.where(step == 0, 1, step))
            amounts += min(room.min(), 1) * step
            if room.min() >= 1:
                break
            stopped = room.argmin()
            amounts[stopped], free[stopped] = step[stopped] > 0, False
    return amounts


def sparse(columns: Array, target: Array, prices: Array, efforts: Array) -> Array:
    """Amounts of `columns` (one a row) that sum to nearly `target`.

    A column is used only if it lowers the squared error by more than its price. Its effort is the cost of its full
    amount, which keeps columns from being turned up only to cancel each other.
    """
    gram, pull = columns @ columns.T + np.diag(efforts), columns @ target

    def solved(chosen: list[int]) -> tuple[float, Array]:
        amounts = np.zeros(len(columns))
        amounts[chosen] = bounded(gram[np.ix_(chosen, chosen)], pull[chosen])
        return float(amounts @ gram @ amounts - 2 * pull @ amounts + prices[amounts > 0].sum()), amounts

    cost, amounts = 0.0, np.zeros(len(columns))
    while True:
        used = np.flatnonzero(amounts).tolist()
        slope = np.maximum(pull - gram @ amounts, 0)
        explained = np.einsum("ij,ij->j", gram[used], np.linalg.solve(gram[np.ix_(used, used)], gram[used]))
        novelty = np.maximum(gram.diagonal() - explained, efforts)
        step = np.minimum(slope / novelty, 1)
        promise = 2 * step * slope - step**2 * novelty - prices
        added = [[*used, new] for new in np.argsort(-promise, kind="stable")[:TRIED].tolist() if new not in used]
        dropped = [[kept for kept in used if kept != old] for old in used]
        best = min(map(solved, added + dropped), key=lambda result: result[0], default=(cost, amounts))
        if best[0] >= cost - 1e-12:
            return amounts
        cost, amounts = best
