"""AdaBoost-HMM: each unit gets one model after another, each leaning to the examples that the last one lost."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..recognition.profile import Profile
from ..steps import Steps, portion
from .examples import Example
from .hmm import Model, fit_model, scorer_of
from .settings import Settings
from .units import units_of

MEMBER_MIXTURES = 2
LEAST_ERROR = 0.01  # or a faultless member would have all the say


def train_boosted(examples: Sequence[Example], settings: Settings, base: Profile | None) -> Steps[Profile]:
    """An ensemble has as many Gaussians as a plain model may."""
    units, rounds = units_of(examples, settings), max(1, settings.mixtures // MEMBER_MIXTURES)
    patterns = list(units.patterns.values())
    owners, everything = np.repeat(np.arange(len(patterns)), list(map(len, patterns))), [p for o in patterns for p in o]
    spread, rivals = units.spread, units.rivals
    weights = [np.ones(len(own)) for own in patterns]
    members: list[list[tuple[Model, Array]]] = [[] for _ in patterns]  # with their scores on their own unit's patterns
    rival = np.full(len(owners), -np.inf)  # for each pattern, the best score of any other unit's model
    for turn in range(rounds):
        for unit, own in enumerate(patterns):
            if turn:
                right = members[unit][-1][1] > rival[owners == unit]
                weights[unit] = reweighted(weights[unit], right)
            done = (turn + unit / len(patterns)) / rounds
            model = yield from portion(fit_model(own, MEMBER_MIXTURES, spread, weights[unit]), done, done)
            scores = model.likelihoods(everything)
            if not turn or error(weights[unit], scores[owners == unit] > rival[owners == unit]) < 0.5:
                members[unit].append((model, scores[owners == unit]))
                rival = np.where(rivals[unit, owners], np.maximum(rival, scores), rival)
    ensembles = [_mixture(own, rival[owners == unit]) for unit, own in enumerate(members)]
    return units.voice(scorer_of(ensembles, units), examples, settings)


def error(weights: Array, right: Array) -> float:
    return float(np.clip(weights[~right].sum() / weights.sum(), LEAST_ERROR, 1 - LEAST_ERROR))


def say(error: float) -> float:
    return float(np.log((1 - error) / error) / 2)


def reweighted(weights: Array, right: Array) -> Array:
    """A model that is wrong more often than right changes nothing."""
    new = weights * np.exp(max(say(error(weights, right)), 0) * np.where(right, -1, 1))
    return np.asarray(new / new.mean())


def _mixture(members: Sequence[tuple[Model, Array]], rival: Array) -> Model:
    """The members' weighted sum, state by state, so that One-Pass can run it. Each one's say is counted afresh."""
    weights, says = np.ones(len(rival)), []
    for _, scores in members:
        says.append(max(say(error(weights, scores > rival)), 0.05))
        weights = reweighted(weights, scores > rival)
    shares, models = np.array(says) / sum(says), [model for model, _ in members]
    return Model(
        np.hstack([model.means for model in models]),
        np.hstack([model.variances for model in models]),
        np.hstack([share * model.weights for share, model in zip(shares, models, strict=True)]),
        shares @ [model.staying for model in models],
    )
