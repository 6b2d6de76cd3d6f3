"""Measuring a rig: try each control, watch the lips, and solve for the mix that makes each shape."""

from .measuring import Measured, measuring
from .mouth import MouthNotFoundError, finding_lips

__all__ = ["Measured", "MouthNotFoundError", "finding_lips", "measuring"]
