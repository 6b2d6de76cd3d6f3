"""Where a user's own presets and voices live. Never in the add-on's folder, which an update replaces."""

from pathlib import Path
from typing import Any

import bpy

from ..engine.errors import AlsacError
from ..engine.files import PRESETS
from ..engine.storage.presets import bundled

ROOT_PACKAGE = (__package__ or "").rpartition(".")[0]


def user_folder(name: str) -> Path:
    """It is made by whoever first writes into it."""
    if ROOT_PACKAGE.startswith("bl_ext."):
        return Path(bpy.utils.extension_path_user(ROOT_PACKAGE)) / name
    return Path(bpy.utils.user_resource("CONFIG")) / "alsac" / name


def file_stem(name: str) -> str:
    """A name less what some system forbids in a file's. It may come out empty."""
    return "".join(letter for letter in name if letter not in '\\/:*?"<>|').strip(" .")


def presets(name: str) -> list[Path]:
    """The bundled 'styles' or 'rigs', then the user's."""
    return [*bundled(name).values(), *sorted(user_folder(name).glob("*.json"))]


def absolute(path: str, library: bpy.types.Library | None = None) -> Path:
    """A path as Blender stores it, which may start at the .blend file."""
    return Path(bpy.path.abspath(path, library=library)).resolve()


def located(scene: Any, path: str) -> Path:
    """One of our own paths. Blender does not mend those on Save As, so the file's earlier folders are tried too."""
    earlier = [Path(home, path[2:].replace("\\", "/")) for home in scene.alsac.homes.split("\n") if home]
    ways = [absolute(path), *(earlier if path.startswith("//") else ())]
    return next((way.resolve() for way in ways if way.exists()), ways[0])


def remember_home(scene: Any) -> None:
    if bpy.data.filepath and (home := str(absolute("//"))) not in (homes := scene.alsac.homes.split("\n")):
        scene.alsac.homes = "\n".join([home, *homes[:8]])


def portable(path: Path) -> str:
    """Relative to the .blend file if it lies under its folder, so that the two can move together."""
    beside = bpy.data.filepath and path.is_relative_to(Path(bpy.data.filepath).resolve().parent)
    return f"//{path.relative_to(Path(bpy.data.filepath).resolve().parent).as_posix()}" if beside else str(path)


def outside_the_addon(path: Path) -> Path:
    if path.resolve().is_relative_to(PRESETS.parent.resolve()):
        raise AlsacError("this is the add-on's own folder, which an update replaces; choose another", file=path)
    return path
