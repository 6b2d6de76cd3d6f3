"""ALSAC: automatic lip sync. Blender enters here; scripts import `alsac.engine`."""


def register() -> None:
    from . import alsac_addon

    alsac_addon.register()


def unregister() -> None:
    from . import alsac_addon

    alsac_addon.unregister()
