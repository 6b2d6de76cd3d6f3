"""Measure ALSAC on a folder of labelled speech: python -m recipes.bench SPEECH [PART...]"""

import argparse
from collections.abc import Callable
from pathlib import Path

from . import accuracy, blender, methods, speed
from .material import sets_in


def main() -> None:
    parts: dict[str, Callable[[accuracy.Sets], None]] = {
        "accuracy": accuracy.accuracy,
        "speed": speed.speed,
        "batch": speed.batch,
        "length": speed.length,
        "robustness": accuracy.robustness,
        "dialog": accuracy.dialog,
        "speakers": lambda sets: accuracy.speakers(sets, options.corpora),
        "adaptation": methods.adaptation,
        "methods": lambda sets: methods.methods(sets, options.corpora),
        "blender": lambda sets: blender.blender(sets, options.characters),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path, help="sounds beside their labels, or a folder of such sets")
    parser.add_argument("parts", nargs="*", default=list(parts)[:4], metavar="PART", help=", ".join(parts))
    parser.add_argument("--corpora", type=Path, help="the training corpora, for 'speakers' and 'methods'")
    parser.add_argument("--characters", type=Path, default=Path(), help="the .blend files that 'blender' measures")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"no part {min(unknown)!r}; choose from {', '.join(parts)}")
    if not (sets := sets_in(options.speech)):
        parser.error(f"{options.speech}: no labelled sounds here")
    for name in options.parts:
        parts[name](sets)


main()
