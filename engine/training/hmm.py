"""Three-state left-to-right models with Gaussian mixtures, trained by Baum-Welch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..phones import STATES
from ..recognition.gate import Gate
from ..recognition.profile import Profile
from ..recognition.scorers.mixtures import Mixtures, component_costs, mixed
from ..steps import Steps, portion
from .examples import Example, finest_set
from .gaussian import sounds
from .patterns import grammar_of, resampled
from .settings import Settings

ROUNDS = 4  # after each doubling of the mixtures
FRAMES_A_GAUSSIAN = 50  # with fewer, another Gaussian learns the examples and not the sound
MOST_PATTERNS = 1000
PRIOR_FRAMES = 10.0  # each variance is drawn to the overall one as if by this many frames
UNUSED = 1e4  # the offset of a Gaussian that a state has no speech for
GRAMMAR_WEIGHT, CHANGE_PENALTY = 1.0, 0.0


@dataclass
class Model:
    means: Array  # states by components by features
    variances: Array
    weights: Array  # states by components
    staying: Array

    @property
    def offsets(self) -> Array:
        return np.log(self.variances).sum(axis=-1) / 2 - np.log(self.weights)


def train_hmm(examples: Sequence[Example], settings: Settings, base: Profile | None) -> Steps[Profile]:
    front_end, shape_set = settings.front_end("mfcc"), finest_set(examples)
    patterns, looks = sounds(examples, front_end, shape_set)
    spread = np.mean([np.concatenate(own).var(axis=0) for own in patterns.values()], axis=0) + 1e-3
    shape = (len(patterns), STATES, settings.mixtures, len(spread))
    means, precisions = np.zeros(shape, np.float32), np.ones(shape, np.float32)
    offsets, staying = np.full(shape[:3], UNUSED, np.float32), np.zeros(shape[:2], np.float32)
    for unit, own in enumerate(patterns.values()):
        steps = fit_model(own[:: 1 + len(own) // MOST_PATTERNS], settings.mixtures, spread)
        model = yield from portion(steps, unit / len(patterns), (unit + 1) / len(patterns))
        used = (unit, slice(None), slice(model.weights.shape[1]))
        means[used], precisions[used], offsets[used], staying[unit] = (
            model.means,
            1 / model.variances,
            model.offsets,
            model.staying,
        )
    scorer = Mixtures(means, precisions, offsets, staying, tuple(patterns), tuple(v for look in looks for v in look))
    return Profile(
        front_end, Gate(), scorer, grammar_of(examples, shape_set, list(patterns), GRAMMAR_WEIGHT, CHANGE_PENALTY)
    )


def fit_model(patterns: list[Array], mixtures: int, spread: Array) -> Steps[Model]:
    """Start from thirds with one Gaussian a state, and split the Gaussians while there is speech for more."""
    patterns = [resampled(pattern, max(len(pattern), STATES)) for pattern in patterns]
    thirds = [
        np.concatenate(part) for part in zip(*(np.array_split(pattern, STATES) for pattern in patterns), strict=True)
    ]
    means = np.array([third.mean(axis=0, keepdims=True) for third in thirds])
    model = Model(means, np.broadcast_to(spread, means.shape), np.ones((STATES, 1)), np.full(STATES, 0.5))
    wanted = min(mixtures, max(1, len(thirds[-1]) // FRAMES_A_GAUSSIAN))
    while True:
        for _ in range(ROUNDS):
            model, _likelihood = baum_welch(model, patterns, spread)
            yield model.weights.shape[1] / (wanted + 1)
        if (more := min(model.weights.shape[1], wanted - model.weights.shape[1])) == 0:
            return model
        model = _split(model, more)


def baum_welch(model: Model, patterns: list[Array], spread: Array) -> tuple[Model, float]:
    """One re-estimation, and the log-likelihood of the patterns under the model that went in."""
    frames, lengths = np.concatenate(patterns), np.array([len(pattern) for pattern in patterns])
    components = component_costs(frames, model.means, 1 / model.variances, model.offsets)
    emitted = -mixed(components)
    present = np.arange(lengths.max()) < lengths[:, None]
    logs = np.zeros((*present.shape, STATES))
    logs[present] = emitted
    stay, leave = np.log(model.staying), np.log(1 - model.staying)
    forward, backward = np.full(logs.shape, -np.inf), np.full(logs.shape, -np.inf)
    forward[:, 0, 0] = logs[:, 0, 0]
    for t in range(1, logs.shape[1]):
        forward[:, t] = forward[:, t - 1] + stay
        forward[:, t, 1:] = np.logaddexp(forward[:, t, 1:], forward[:, t - 1, :-1] + leave[:-1])
        forward[:, t] += logs[:, t]
    for t in reversed(range(logs.shape[1])):
        if t + 1 < logs.shape[1]:
            ahead = backward[:, t + 1] + logs[:, t + 1]
            backward[:, t] = ahead + stay
            backward[:, t, :-1] = np.logaddexp(backward[:, t, :-1], ahead[:, 1:] + leave[:-1])
        backward[lengths == t + 1, t, -1] = leave[-1]
    totals = logs[:, 0, 0] + backward[:, 0, 0]
    occupancy = (forward + backward - totals[:, None, None])[present]
    shares = np.exp((occupancy - emitted)[:, None] - components).transpose(2, 1, 0)  # states, components, frames
    counts = shares.sum(axis=2, keepdims=True) + 1e-6
    means = shares @ frames / counts
    scatter = np.maximum(shares @ (frames * frames) - counts * means * means, 0)
    variances = (scatter + PRIOR_FRAMES * spread) / (counts + PRIOR_FRAMES)
    visits = counts.sum(axis=1)
    staying = np.clip(1 - len(patterns) / visits[:, 0], 0.05, 0.99)  # each pattern leaves each state just once
    return Model(means, variances, counts[..., 0] / visits, staying), float(totals.sum())


def _split(model: Model, more: int) -> Model:
    """Part the `more` heaviest Gaussians of each state in two."""
    heaviest = (np.arange(STATES)[:, None], np.argsort(-model.weights, axis=1)[:, :more])
    means, weights, nudge = model.means.copy(), model.weights.copy(), 0.2 * np.sqrt(model.variances[heaviest])
    means[heaviest] -= nudge
    weights[heaviest] /= 2
    return Model(
        np.hstack([means, model.means[heaviest] + nudge]),
        np.hstack([model.variances, model.variances[heaviest]]),
        np.hstack([weights, weights[heaviest]]),
        model.staying,
    )
