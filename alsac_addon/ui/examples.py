"""A word for each shape, in which it is plain to see."""

from ...engine.shapes import ShapeSet

EXAMPLES = (
    "rest", "map", "five", "think", "did", "kick", "chair", "sees", "noon", "red", "car", "bed", "tip", "toe", "boot",
)  # fmt: skip


def titled(shapes: ShapeSet, shape: str) -> str:
    return f"{shape} ({EXAMPLES[shapes.meanings[shapes.shapes.index(shape)]]})"
