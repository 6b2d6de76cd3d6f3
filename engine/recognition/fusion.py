"""The picture as a second scorer for the one decoder, after the segment-constrained model.

Within each sound the lips enter, hold and leave. Entering and leaving are scored by transition units, and one sound's
exit shares its unit with the next one's entry, so the visible change may slide across the audible one. The best
neighbour stands in for the true one, which leaves a plain cost for each state and suits any graph.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array, moving_sum, product, softmax
from ..features.frontend import lip_frames
from ..lips import track
from ..phones import STATES
from ..visemes import FF, PP, SIL, VISEMES
from .profile import Profile
from .scoring import Scored
from .transitions import COARSE, unit_name

SLIDING = 1.0  # the cost of a frame that looks like a transition, and not like its own sound
MOST = 4.0  # that the picture holds against any state; it too can be wrong
# The sound counts as unclear, and as clear, where it is this sure of its shapes on average over REACH frames each side.
SURENESS, REACH = (0.67, 0.76), 150
WEIGHTS = (0.1, 3.0)  # of the picture, beside clear sound and unclear
UNCLEAR_MOST = 5.0  # that unclear sound holds against any state. Under music it is sure of silences that are none
# Lips tell whether they touch, and little else: their differences between the other shapes count for this much.
OTHERS, CLOSURE_COST = 0.5, 0.1
FADE = 2


class Fusion:
    def __init__(self, eyes: Profile, lips: Array, ears: Profile) -> None:
        self._eyes, self._step, self._frames = eyes, ears.front_end.step, 0
        self._features = eyes.front_end.in_context(lip_frames(lips))
        self._in_sight = track.presence(lips, FADE)
        self._free = np.unique(ears.graph.columns)
        self._looks = np.eye(len(VISEMES), dtype=np.float32)[ears.scorer.visemes[self._free]]
        thirds = np.ones(len(ears.scorer.visemes), int)
        for chain in (*ears.scorer.chains, *ears.scorer.phones.values()):
            thirds[list(chain.columns)] = (np.arange(len(chain.columns)) + 0.5) * STATES // len(chain.columns)
        self._columns = ears.scorer.visemes * STATES + thirds

    def fused(self, scored: Scored) -> Scored:
        """The next frames."""
        times = (self._frames + np.arange(len(scored)) + 0.5) * self._step
        rows = np.minimum(np.round(times * track.RATE).astype(int), len(self._in_sight) - 1)
        self._frames += len(scored)
        in_sight, heard = self._in_sight[rows, None], scored.costs
        doubt = np.interp(self._sureness(heard), SURENESS, (1, 0))[:, None]
        excess = np.maximum(heard - heard.min(axis=1, keepdims=True) - UNCLEAR_MOST, 0)
        seen = self._costs(self._features[rows])[:, self._columns] * np.interp(doubt, (0, 1), WEIGHTS)
        return replace(scored, costs=(heard + in_sight * (seen - doubt * excess)).astype(np.float32))

    def _costs(self, features: Array) -> Array:
        """For each third of each viseme."""
        costs, chains = self._eyes.scorer.costs(features), {each.name: each for each in self._eyes.scorer.chains}
        own = np.stack([costs[:, chains[name].columns] for name in VISEMES], axis=1)
        for viseme in range(len(VISEMES)):
            ways = [(other, viseme) for other in COARSE], [(viseme, other) for other in COARSE]
            for third, pairs, states in zip((0, -1), ways, (slice(1, 3), slice(0, 2)), strict=True):
                shared = [column for pair in pairs for column in chains[unit_name(*pair)].columns[states]]
                own[:, viseme, third] = np.minimum(own[:, viseme, third], costs[:, shared].min(axis=1) + SLIDING)
        own = np.minimum(own - own.min(axis=(1, 2), keepdims=True), MOST)
        others = own[:, FF + 1 :]
        others += (1 - OTHERS) * (others.min(axis=1, keepdims=True) - others)
        own[:, PP] += CLOSURE_COST
        return own.reshape(len(costs), -1)

    def _sureness(self, costs: Array) -> Array:
        """The chance of the likeliest viseme, over the speech nearby."""
        chances = product(softmax(-costs[:, self._free]), self._looks)
        spoken = 1.01 - chances[:, SIL]
        return moving_sum(chances.max(axis=1) * spoken, REACH) / moving_sum(spoken, REACH)
