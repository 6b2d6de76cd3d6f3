"""How to train. A profile keeps these, and an update uses them again."""

from dataclasses import dataclass

from ..errors import AlsacError
from ..features.frontend import FrontEnd

CHOICES = {
    "method": ("adapt", "templates", "gaussian", "hmm"),
    "base": ("default", "fast"),
    "clustering": ("mkm", "uwa", "robust", "casual"),
    "visemes": ("mpeg4", "alsac"),
}
RANGES = {"clusters": (1, 40), "mixtures": (1, 32)}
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
        self.front_end("cepstra")

    def front_end(self, kind: str) -> FrontEnd:
        return FrontEnd(kind, self.order, self.frame_length, self.frame_step)
