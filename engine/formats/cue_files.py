"""Every cue format, and the choice among them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..animation.grid import on_frames
from ..conversion import in_shapes
from ..cues import Cues
from ..errors import AlsacError
from ..files import PathLike, blaming, write_bytes
from ..shapes import ALSAC, BLAIR, MPEG4, PHONE_SET, RHUBARB, RHUBARB_BASIC, ShapeSet
from ..text import read_text
from . import cue_json, cue_xml, papagayo, tables, textgrid
from .labels import Options, noted
from .sound_paths import located
from .units import USUAL_FPS

Reader = Callable[[str, Options], Cues]


@dataclass(frozen=True)
class Format:
    title: str
    extension: str
    write: Callable[[Cues, Options], str]
    shapes: ShapeSet | None = None  # the set that other programs expect in it
    only: tuple[ShapeSet, ...] = ()  # the sets that it can hold, if not all
    grid: Callable[[float], float] | None = None  # the rate of the frames that it counts in, given the user's
    ticks: int | None = None  # or the steps a second that its times are rounded to

    def frames(self, fps: float | None) -> float | None:
        """The frame rate that cues for this format should change on."""
        return self.grid(fps or USUAL_FPS) if self.grid else fps


_RHUBARBS = (RHUBARB, RHUBARB_BASIC)
FORMATS = {
    "tsv": Format("Tab-separated cues", "tsv", tables.write_tsv),
    "json": Format("ALSAC JSON", "json", cue_json.write),
    "vis": Format("ALSAC viseme file", "vis", tables.write_visemes, ALSAC, (ALSAC,), ticks=1000),
    "rhubarb-tsv": Format("Rhubarb TSV", "tsv", tables.write_tsv, RHUBARB, _RHUBARBS, ticks=100),
    "rhubarb-json": Format("Rhubarb JSON", "json", cue_json.write_rhubarb, RHUBARB, _RHUBARBS, ticks=100),
    "xml": Format("Rhubarb XML", "xml", cue_xml.write, RHUBARB, ticks=100),
    "dat": Format("Moho and OpenToonz DAT", "dat", tables.write_moho, BLAIR, grid=float),
    "pgo": Format("Papagayo", "pgo", papagayo.write, BLAIR, grid=round),
    "textgrid": Format("Praat TextGrid", "TextGrid", textgrid.write),
    "lab": Format("HTK labels", "lab", tables.write_htk),
    "audacity": Format("Audacity labels", "txt", tables.write_audacity),
}
_BY_CONTENT: dict[str, Reader] = {
    r"[{\[]": cue_json.read,
    "<": cue_xml.read,
    r"\*": tables.read_visemes,
    "MohoSwitch": tables.read_moho,
    "lipsync version": papagayo.read,
    r'(File type\s*=\s*)?"?ooTextFile': textgrid.read,
    "Praat chronological": textgrid.read,
}
_BY_EXTENSION: dict[str, Reader] = {
    ".json": cue_json.read,
    ".tsv": tables.read_seconds,
    ".textgrid": textgrid.read,
    ".lab": tables.read_htk,
    ".phn": tables.read_timit,
    ".vis": tables.read_visemes,
    ".pgo": papagayo.read,
    ".pg2": cue_json.read,
    ".dat": tables.read_moho,
    ".xml": cue_xml.read,
}
EXTENSIONS = tuple(_BY_EXTENSION)


def parse_cues(text: str, extension: str, options: Options) -> Cues:
    """Cues in the file's own shapes or phones. The content decides the format, and failing that the extension."""
    opening = text.lstrip()[:64]
    found = (read for pattern, read in _BY_CONTENT.items() if re.match(f'"?{pattern}', opening, re.IGNORECASE))
    return next(found, _BY_EXTENSION.get(extension.lower(), tables.read_seconds))(text, options)


def read_labels(path: Path, options: Options | None = None) -> Cues:
    notes: list[str] = []
    with blaming(path):
        cues = parse_cues(read_text(path, notes), path.suffix, options or Options())
        return replace(noted(cues, notes), sound=located(path.parent, cues.sound))


def read_cues(path: PathLike, *, fps: float | None = None) -> Cues:
    """Cues from a file in any format. Phones become MPEG-4 visemes; shapes stay in their own set."""
    cues = read_labels(Path(path), Options(fps=fps))
    return in_shapes(cues, MPEG4) if cues.shape_set is PHONE_SET else cues


def format_for(path: Path, name: str | None = None) -> Format:
    """The format called `name`, or else the one that the extension stands for."""
    wanted = (name or path.suffix[1:]).lower()
    found = FORMATS.get(wanted) or next((each for each in FORMATS.values() if each.extension.lower() == wanted), None)
    if not found:
        raise AlsacError(f"cannot write the format {wanted!r}; choose from {', '.join(FORMATS)}", file=path)
    return found


def shapes_for(form: Format, own: ShapeSet, wanted: ShapeSet | None) -> ShapeSet:
    """The set in which cues that are in `own` get written."""
    own = MPEG4 if own is PHONE_SET else own
    shapes = wanted or (
        own if own in form.only or (own in _RHUBARBS and form.shapes is RHUBARB) else form.shapes or own
    )
    if form.only and shapes not in form.only:
        raise AlsacError(f"{form.title} holds only the shapes {form.only[0].name!r}")
    return shapes


def render_cues(cues: Cues, form: Format, options: Options, shapes: ShapeSet | None = None) -> str:
    cues = in_shapes(cues, shapes_for(form, cues.shape_set, shapes))
    if fps := form.frames(options.fps) if form.grid else form.ticks:
        frames = np.round(np.append(cues.starts, cues.duration) * fps)
        # Where rounding would drop a shape, choose with care which to keep.
        cues = replace(cues, starts=frames[:-1] / fps) if np.diff(frames).all() else on_frames(cues, fps, hold=1)
        cues = replace(cues, duration=frames[-1] / fps)
    return form.write(cues, options)


def write_cues(
    cues: Cues,
    path: PathLike,
    *,
    format: str | None = None,
    shapes: ShapeSet | None = None,
    fps: float | None = None,
) -> None:
    """Write cues, whole or not at all."""
    path = Path(path)
    with blaming(path):
        options = Options(fps=fps, sound=cues.sound, folder=path.parent)
        write_bytes(path, render_cues(cues, format_for(path, format), options, shapes).encode())
