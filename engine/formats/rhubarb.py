"""Cues as Rhubarb's options ask for them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..animation.drawings import finished
from ..animation.style import Style
from ..cues import Cues
from ..shapes import RHUBARB
from .cue_files import FORMATS, render_cues
from .labels import Options

_FORMATS = {"tsv": "rhubarb-tsv", "json": "rhubarb-json", "xml": "xml", "dat": "dat"}
_BASIC = {"X": "A", "G": "A", "H": "C"}  # what stands in for each optional shape
_BLAIR = {"X": "rest", "A": "MBP", "B": "etc", "C": "E", "D": "AI", "E": "O", "F": "U", "G": "FV", "H": "L"}


def render(cues: Cues, sound: Path, style: Style, name: str, extended: str, fps: float, *, blair: bool) -> str:
    """`fps` and `blair` are for the format 'dat' alone."""
    form = replace(FORMATS[_FORMATS[name]], only=())
    cues = finished(cues, RHUBARB, style, fps if form.grid else None)
    letters = [shape if shape in extended else _BASIC.get(shape, shape) for shape in RHUBARB.shapes]
    names = tuple(_BLAIR[letter] if blair and form.grid else letter for letter in letters)
    shapes = replace(RHUBARB, shapes=names)
    cues = replace(cues, shapes=np.array([names.index(each) for each in names])[cues.shapes], shape_set=shapes)
    return render_cues(cues.merged(), form, Options(fps, sound=str(sound.absolute())), shapes)
