"""The `.alsc` file: little-endian chunks of JSON and plain arrays. Nothing in it is ever executed."""

import json
import struct
import zlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import lru_cache, reduce
from itertools import product, starmap
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import AlsacError
from ..features.encoder import Encoder
from ..features.frontend import lip_frames
from ..files import PRESETS, PathLike, blaming, exists, read_bytes, stamp, write_bytes
from ..json_data import checked_document, filled, parse_json
from ..lips.model import LipModel
from ..recognition.confidence import Calibration
from ..recognition.profile import Profile
from ..recognition.scorers import SCORERS
from ..recognition.scorers.duet import Duet
from ..recognition.transitions import COARSE, unit_name
from ..visemes import VISEMES

KIND, VERSION = "alsac-voice", 2
BUNDLED = ("default", "fast", "classic")
ENCODER = PRESETS / "voices" / "default.encoder"
LIP_READER = PRESETS / "voices" / "lips.alsc"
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


def save_profile(profile: Profile, path: PathLike) -> None:
    """Write a voice whole, so that it opens in every later release, whatever becomes of the bundled ones."""
    head, arrays = _described(profile, path)
    _write(Path(path), head, _rounded(arrays, ("encoder.",)))


def save_bundled(profile: Profile, path: Path) -> None:
    """Write a voice in 8 bits. Its encoder goes beside it, so that the small parts can change without the large."""
    head, arrays = _described(profile, path)
    arrays = _rounded(arrays, ("encoder.", "scorer."))
    if large := {name: arrays.pop(name) for name in list(arrays) if name.startswith("encoder.")}:
        head["bundled_encoder"] = zlib.crc32(data := b"".join(starmap(_array_chunk, large.items())))
        write_bytes(path.with_name(ENCODER.name), data)
    _write(path, head, arrays)


def _described(profile: Profile, path: PathLike) -> tuple[dict[str, Any], dict[str, Array]]:
    """A voice as JSON, and its arrays by their paths in that."""
    with blaming(path):
        _checked(profile)  # never save what could not be opened again
    arrays: dict[str, Array] = {}

    def plain(part: Any, prefix: str) -> dict[str, Any]:
        values = {}
        for name, value in ((field.name, getattr(part, field.name)) for field in fields(part)):
            if isinstance(value, np.ndarray):
                arrays[prefix + name] = value.astype("<f4", copy=False)
            elif value is not None:
                values[name] = plain(value, f"{prefix}{name}.") if is_dataclass(value) else value
        return values

    kind = next(name for name, scorer in SCORERS.items() if isinstance(profile.scorer, scorer))
    head = {"format": KIND, "version": VERSION, "scorer_kind": kind, **plain(profile, "")}
    return head, arrays | {f"memory.{name}": array for name, array in head.pop("memory").items()}


def _rounded(arrays: dict[str, Array], compact: tuple[str, ...]) -> dict[str, Array]:
    """Large weights in 16 bits; those of the parts in `compact` in 8, with a scale for each row."""
    result = dict(arrays)
    for name, array in arrays.items():
        if array.size > LARGE and name.startswith(compact):
            scale = np.maximum(abs(array).max(axis=-1, keepdims=True), 1e-9) / 127
            result |= {name: np.round(array / scale).astype("i1"), f"{name}*": scale}
        elif array.size > LARGE and name.startswith("scorer."):
            result[name] = array.astype("<f2")
    return result


def _write(path: Path, head: dict[str, Any], arrays: dict[str, Array]) -> None:
    chunks = [_chunk(b"HEAD", json.dumps(head).encode()), *starmap(_array_chunk, arrays.items())]
    write_bytes(path, _chunk(b"ALSC", b"".join(chunks)))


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
    if "bundled_encoder" in head:
        if zlib.crc32(large := read_bytes(ENCODER, limits.PROFILE_BYTES)) != head["bundled_encoder"]:
            raise AlsacError(f"this voice does not belong with {ENCODER}; install ALSAC again, and use its own")
        chunks += _chunks(memoryview(large))
    arrays = dict(_parse_array(body) for name, body in chunks if name == b"ARRY")
    head["memory"] = {}
    for name, array in arrays.items():
        *path, field = name.split(".")
        if path == ["memory"]:
            head["memory"][field] = array.copy()
        elif path and path[0] in head and not field.endswith("*"):
            reduce(getitem, path, head)[field] = np.multiply(array, arrays.get(f"{name}*", 1), dtype="f4")
    return _built(
        Profile, head, scorer=SCORERS[head["scorer_kind"]], encoder=Encoder, calibration=Calibration, lips=LipModel
    )


def _built(kind: Any, values: dict[str, Any], **kinds: type) -> Any:
    """A dataclass and those within it. `kinds` are the types of fields that do not say theirs."""
    kinds = {field.name: field.type for field in fields(kind) if isinstance(field.type, type)} | kinds
    inner = {name: _built(own, values[name]) for name, own in kinds.items() if is_dataclass(own) and name in values}
    return filled(kind, values | inner)


def _parse_array(body: memoryview) -> tuple[str, Array]:
    parts = dict(_chunks(body))
    label = parse_json(str(parts[b"INFO"], "utf-8"))
    if label["type"] not in NUMBER_TYPES or zlib.crc32(parts[b"DATA"]) != label["crc32"]:
        raise ValueError(f"{label['name']} fails its checksum")
    return label["name"], np.frombuffer(parts[b"DATA"], label["type"]).reshape(label["shape"])


def _checked(profile: Profile) -> Profile:
    """Try the parts together on a moment of sound, so that a profile that opens is one that works."""
    scorer, front_end = profile.scorer, profile.front_end
    if not (front_end.kind == "fine") == isinstance(scorer, Duet) == bool(profile.encoder):
        raise ValueError("its encoder does not fit its other parts")
    moment = np.sin(np.arange(1500.0) ** 1.5)
    *_, frames = profile.heard([lip_frames(moment.reshape(-1, 3)) if profile.reads_lips else front_end.frames(moment)])
    costs = scorer.costs(front_end.in_context(frames))
    if costs.shape[1] != len(scorer.visemes) or not np.isfinite(costs).all() or not 0 <= scorer.reach <= 1000:
        raise ValueError("its scorer does not fit its features")
    unrolled = max(profile.grammar.limits, default=1) * len(scorer.chains)
    if max(costs.shape[1], unrolled) > limits.STATES or len(scorer.chains) > limits.CHAINS:
        raise AlsacError(f"the profile has more than the limit of {limits.STATES} states or {limits.CHAINS} units")
    graph = profile.graph
    if not (set(graph.visemes.tolist()) <= set(range(len(VISEMES))) and graph.columns.max() < costs.shape[1]):
        raise ValueError("its states are out of range")
    if profile.reads_lips and not {*VISEMES, *starmap(unit_name, product(COARSE, repeat=2))} <= {
        c.name for c in scorer.chains
    }:
        raise ValueError("it lacks some of the units that lips are read by")
    if profile.calibration and not (
        profile.calibration.suits.shape == (costs.shape[1], len(VISEMES)) and profile.calibration.suits.any()
    ):
        raise ValueError("its calibration does not fit its scorer")
    if (lips := profile.lips) and not (
        lips.weights.shape == (costs.shape[1] + 1, 3 * len(lips.taps))
        and np.isfinite(lips.lips(lips.weights, np.arange(len(lips.weights)))).all()
    ):
        raise ValueError("its lips do not fit its scorer")
    if np.isnan(graph.costs).any() or not isinstance(profile.training, dict) or not 0.02 <= profile.delay <= 10:
        raise ValueError("its settings are out of range")
    return profile
