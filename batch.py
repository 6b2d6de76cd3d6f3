"""Lip sync without a window: blender -b scene.blend --python batch.py -- --help"""

import importlib.util
import sys
import traceback
from pathlib import Path
from types import ModuleType

import bpy


def _addon() -> ModuleType:
    """The add-on that is enabled, or else the one that lies beside this file."""
    if enabled := bpy.types.Operator.bl_rna_get_subclass_py("ALSAC_OT_auto_lip_sync"):
        return sys.modules[enabled.__module__.partition(".alsac_addon")[0]]
    spec = importlib.util.spec_from_file_location("alsac", Path(__file__).with_name("__init__.py"))
    assert spec and spec.loader
    package = sys.modules["alsac"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    package.register()
    return package


if __name__ == "__main__":
    # Blender exits with 0 whatever a script raises, and a render farm would take that for success.
    try:
        arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
        status = importlib.import_module(".alsac_addon.batch", _addon().__name__).main(arguments)
    except Exception:
        traceback.print_exc()
        status = 1
    if status:
        sys.exit(status)
