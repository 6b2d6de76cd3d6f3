"""How to train. A profile keeps these, and an update uses them again."""

from dataclasses import dataclass

from ..errors import AlsacError
from ..features.frontend import LIP_FRONT_END, FrontEnd

CHOICES = {
    "method": ("adapt", "templates", "gaussian", "hmm", "boosted", "two-channel", "msd"),
    "base": ("default", "fast"),
    "clustering": ("mkm", "uwa", "robust", "casual"),
    "visemes": ("mpeg4", "alsac"),
}
RANGES = {"clusters": (1, 40), "mixtures": (1, 32), "pairs": (0, 40)}
MARKOV = CHOICES["method"][3:]
# Seconds that a consonant and a vowel may last, least and most. Read speech stays within these.
USUAL_LIMITS = (0.03, 0.3, 0.04, 1.0)


@dataclass(frozen=True)
class Settings:
    method: str = "adapt"
    clustering: str = "mkm"
    visemes: str = "mpeg4"  # the set that templates are kept for
    clusters: int = 12  # templates a viseme
    mixtures: int = 8  # Gaussians an HMM state, where there is speech enough
    order: int = 18
    frame_length: float = 0.02
    frame_step: float = 0.01
    limits: tuple[float, ...] = ()
    classic: bool = False  # an update of the classic voice, whose templates stay since its examples are not known
    base: str = "default"  # the bundled voice that `adapt` teaches
    lips: bool = False  # it learns from the picture, and not from the sound
    transitions: bool = False
    pairs: int = 4  # that two-channel training tells apart

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise AlsacError(f"{name} must be one of {', '.join(choices)}")
        for name, (low, high) in RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise AlsacError(f"{name} must be from {low} to {high}")
        pairs = zip(self.limits[::2], self.limits[1::2], strict=False)
        if (
            len(self.limits) not in (0, 4)
            or not all(isinstance(limit, int | float) for limit in self.limits)
            or not all(0 < least <= most <= 3 for least, most in pairs)
        ):
            raise AlsacError("limits are four lengths up to 3 s: a consonant's least and most, then a vowel's")
        if (self.lips or self.transitions) and self.method not in MARKOV:
            raise AlsacError(f"lips and transition units need one of the methods {', '.join(MARKOV)}")
        if self.transitions and self.limits:
            raise AlsacError("transition units cannot have limits on length")
        self.front_end("cepstra")

    def front_end(self, kind: str) -> FrontEnd:
        return LIP_FRONT_END if self.lips else FrontEnd(kind, self.order, self.frame_length, self.frame_step)
