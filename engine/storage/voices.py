"""The `.alsc` file: little-endian chunks of JSON and plain arrays. Nothing in it is ever executed."""

import json
import struct
import zlib
from collections.abc import Iterator
from dataclasses import fields
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import AlsacError
from ..features.frontend import FrontEnd
from ..files import PRESETS, PathLike, blaming, exists, read_bytes, stamp, write_bytes
from ..json_data import checked_document, filled, parse_json
from ..recognition.gate import Gate
from ..recognition.grammar import Grammar
from ..recognition.profile import Profile
from ..recognition.scorers import SCORERS
from ..visemes import VISEMES

KIND, VERSION = "alsac-voice", 1
BUNDLED = ("default", "classic")
LARGE = 10_000  # numbers; smaller arrays are not worth rounding
NUMBER_TYPES = ("<f4", "<f2", "<i4", "|i1")


def profile_path(name: PathLike) -> Path:
    """The file of a bundled voice's name, or the path that was given."""
    if name in BUNDLED:
        return PRESETS / "voices" / f"{name}.alsc"
    path = Path(name)
    if not path.suffix and not exists(path):
        raise AlsacError(f"no such voice; give {', '.join(BUNDLED)} or an .alsc file", file=name)
    return path


def load_profile(name: PathLike | Profile = "default") -> Profile:
    """A bundled voice by its name, or an `.alsc` file."""
    if isinstance(name, Profile):
        return name
    path = profile_path(name)
    with blaming(path):
        return _load(path.absolute(), stamp(path))


@lru_cache(maxsize=4)
def _load(path: Path, _stamp: str) -> Profile:
    return parse_profile(read_bytes(path, limits.PROFILE_BYTES))


def save_profile(profile: Profile, path: PathLike, *, compact: bool = False) -> None:
    """Write a voice. `compact` rounds the scorer's large matrices to 8 bits, not 16."""
    with blaming(path):
        _checked(profile)  # never save what could not be opened again
    kind = next(name for name, scorer in SCORERS.items() if isinstance(profile.scorer, scorer))
    head: dict[str, Any] = {"format": KIND, "version": VERSION, "scorer_kind": kind, "training": dict(profile.training)}
    head |= {"description": profile.description, "delay": profile.delay, "alike": profile.alike}
    arrays = {f"memory.{name}": array for name, array in profile.memory.items()}
    for part in ("front_end", "gate", "scorer", "grammar"):
        values = {field.name: getattr(getattr(profile, part), field.name) for field in fields(getattr(profile, part))}
        head[part] = {name: value for name, value in values.items() if not isinstance(value, np.ndarray)}
        arrays |= {f"{part}.{name}": value.astype("<f4") for name, value in values.items() if name not in head[part]}
    for name, array in list(arrays.items()):
        if name.startswith("scorer.") and array.size > LARGE and compact:
            scale = np.maximum(abs(array).max(axis=-1, keepdims=True), 1e-9) / 127
            arrays |= {name: np.round(array / scale).astype("i1"), f"{name}*": scale}
        elif name.startswith("scorer.") and array.size > LARGE:
            arrays[name] = array.astype("<f2")
    body = _chunk(b"HEAD", json.dumps(head).encode())
    body += b"".join(_array_chunk(name, array) for name, array in arrays.items())
    write_bytes(Path(path), _chunk(b"ALSC", body))


def _chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack("<4sI", name, len(data)) + data


def _array_chunk(name: str, array: Array) -> bytes:
    data = array.tobytes()
    label = {"name": name, "type": array.dtype.str, "shape": array.shape, "crc32": zlib.crc32(data)}
    return _chunk(b"ARRY", _chunk(b"INFO", json.dumps(label).encode()) + _chunk(b"DATA", data))


def parse_profile(data: bytes) -> Profile:
    if data[:4] != b"ALSC":
        raise AlsacError("this is not an ALSAC voice profile")
    try:
        with np.errstate(all="ignore"):
            return _checked(_parse(memoryview(data)))
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise AlsacError(f"the profile is damaged ({error})") from error


def _chunks(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    while data:
        size = int.from_bytes(data[4:8], "little")
        if len(data) < 8 + size:
            raise AlsacError("the profile is cut off or damaged")
        yield bytes(data[:4]), data[8 : 8 + size]
        data = data[8 + size :]


def _parse(data: memoryview) -> Profile:
    chunks = list(_chunks(next(_chunks(data))[1]))
    head = checked_document(parse_json(str(dict(chunks)[b"HEAD"], "utf-8")), KIND, VERSION)
    if head["scorer_kind"] not in SCORERS:
        raise AlsacError(f"made by a newer ALSAC (method {head['scorer_kind']!r}); update ALSAC to open it")
    arrays = dict(_parse_array(body) for name, body in chunks if name == b"ARRY")
    head["memory"] = {}
    for name, array in arrays.items():
        part, _, field = name.partition(".")
        if part in head and not field.endswith("*"):
            head[part][field] = array if part == "memory" else array.astype("f4") * arrays.get(f"{name}*", 1)
    kinds = {"front_end": FrontEnd, "gate": Gate, "scorer": SCORERS[head["scorer_kind"]], "grammar": Grammar}
    return filled(Profile, head | {part: filled(kind, head[part]) for part, kind in kinds.items()})


def _parse_array(body: memoryview) -> tuple[str, Array]:
    parts = dict(_chunks(body))
    label = parse_json(str(parts[b"INFO"], "utf-8"))
    if label["type"] not in NUMBER_TYPES or zlib.crc32(parts[b"DATA"]) != label["crc32"]:
        raise ValueError(f"{label['name']} fails its checksum")
    return label["name"], np.frombuffer(parts[b"DATA"], label["type"]).reshape(label["shape"]).copy()


def _checked(profile: Profile) -> Profile:
    """Try the parts together on a moment of sound, so that a profile that opens is one that works."""
    scorer, front_end = profile.scorer, profile.front_end
    costs = scorer.costs(front_end.in_context(front_end.frames(np.sin(np.arange(1600.0) ** 1.5))))
    if costs.shape[1] != len(scorer.visemes) or not np.isfinite(costs).all() or not 0 <= scorer.reach <= 1000:
        raise ValueError("its scorer does not fit its features")
    unrolled = max(profile.grammar.limits, default=1) * len(scorer.chains)
    if max(costs.shape[1], unrolled) > limits.STATES or len(scorer.chains) > limits.CHAINS:
        raise AlsacError(f"the profile has more than the limit of {limits.STATES} states or {limits.CHAINS} units")
    graph = profile.graph
    if not (set(graph.visemes.tolist()) <= set(range(len(VISEMES))) and graph.columns.max() < costs.shape[1]):
        raise ValueError("its states are out of range")
    if np.isnan(graph.costs).any() or not isinstance(profile.training, dict) or not 0.02 <= profile.delay <= 10:
        raise ValueError("its settings are out of range")
    return profile
