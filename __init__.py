"""ALSAC: automatic lip sync. Blender enters through `register`; scripts use the names in `engine.api`."""

from importlib import import_module
from typing import Any


def register() -> None:
    import_module(".alsac_addon", __name__).register()


def unregister() -> None:
    import_module(".alsac_addon", __name__).unregister()


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that the command line can set NumPy's threads before NumPy starts."""
    if (
        name.startswith("_")
        or name in ("engine", "alsac_addon")
        or name not in (api := import_module(".engine.api", __name__)).__all__
    ):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(api, name)
