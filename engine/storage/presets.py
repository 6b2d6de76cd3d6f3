"""Styles and rig mappings as JSON files."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..animation.style import Style
from ..errors import AlsacError
from ..files import PRESETS, PathLike, blaming, write_bytes
from ..json_data import checked_document, dump_json, filled, number, parse_json, typed
from ..rigs.mapping import KINDS, Control, Mapping, Pose
from ..shapes import shape_set
from ..text import read_text

STYLE, RIG, VERSION = "alsac-style", "alsac-rig", 1


def bundled(folder: str) -> dict[str, Path]:
    """The presets in 'styles' or 'rigs', by name."""
    return {path.stem: path for path in sorted((PRESETS / folder).glob("*.json"))}


def _path(name: PathLike, folder: str) -> Path:
    path = bundled(folder).get(str(name).lower(), Path(name))
    if not path.suffix and not path.exists():
        raise AlsacError(f"no such preset; give a .json file or one of {', '.join(bundled(folder))}", file=name)
    return path


def load_style(name: PathLike = "natural") -> Style:
    path = _path(name, "styles")
    with blaming(path):
        data = checked_document(parse_json(read_text(path)), STYLE, VERSION)
        return filled(
            Style, {key: item.strip().lower() if isinstance(item, str) else item for key, item in data.items()}
        )


def save_style(style: Style, path: Path) -> None:
    write_bytes(path, dump_json({"format": STYLE, "version": VERSION, **asdict(style)}).encode())


def load_mapping(name: PathLike) -> Mapping:
    path = _path(name, "rigs")
    with blaming(path):
        data = checked_document(parse_json(read_text(path)), RIG, VERSION)
        shapes = shape_set(typed(data.get("shapes", "mpeg4"), str, "shapes"))
        poses = {shape: _pose(entries, shape) for shape, entries in typed(data.get("poses"), dict, "poses").items()}
        if unknown := poses.keys() - set(shapes.shapes):
            raise AlsacError(f"{min(unknown)!r} is not a shape of {shapes.title}")
        aliases = typed(data.get("aliases", {}), dict, "aliases")
        aliases = {key: [typed(alias, str, key) for alias in typed(own, list, key)] for key, own in aliases.items()}
        title, prefix = typed(data.get("title", path.stem), str, "title"), typed(data.get("prefix", ""), str, "prefix")
        return Mapping(title, shapes, poses, aliases, prefix, number(data.get("rank", Mapping.rank), "rank"))


def _pose(entries: Any, shape: str) -> Pose:
    pose = {}
    for entry in typed(entries, list, shape):
        if not (isinstance(entry, list) and len(entry) in (3, 4) and entry[0] in KINDS):
            raise AlsacError(
                f"each control of {shape!r} must be [kind, name, weight], with a kind from {', '.join(KINDS)}"
            )
        kind, name, weight, part = [*entry, ""][:4]
        pose[Control(kind, typed(name, str, f"a name in {shape}"), typed(part, str, f"a part in {shape}"))] = number(
            weight, name
        )
    return pose


def save_mapping(mapping: Mapping, path: Path) -> None:
    """One line a shape, so that the file can be read and edited as a table."""
    head: dict[str, Any] = {"format": RIG, "version": VERSION, "title": mapping.title, "shapes": mapping.shape_set.name}
    head |= {"rank": mapping.rank, "prefix": mapping.prefix, "aliases": mapping.aliases}
    poses = {
        shape: [[kind, name, round(weight, 6), *[part] * bool(part)] for (kind, name, part), weight in pose.items()]
        for shape, pose in mapping.poses.items()
    }
    lines = [f' "{key}": {json.dumps(value, ensure_ascii=False)},' for key, value in head.items() if value]
    rows = ",\n".join(f'  "{shape}": {json.dumps(entries, ensure_ascii=False)}' for shape, entries in poses.items())
    write_bytes(path, "\n".join(["{", *lines, ' "poses": {', rows, " }", "}\n"]).encode())
