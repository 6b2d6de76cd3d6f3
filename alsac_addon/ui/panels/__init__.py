"""The Lip Sync tab of the 3D view's sidebar, in the order that it is shown."""

from .cast import ALSAC_PT_scene
from .cues import ALSAC_PT_cues
from .footage import ALSAC_PT_footage
from .main import ALSAC_PT_dialog, ALSAC_PT_main, ALSAC_PT_style
from .mapping import ALSAC_PT_rig
from .menus import ALSAC_MT_rigs, ALSAC_MT_styles
from .voice import ALSAC_PT_training, ALSAC_PT_voice

CLASSES = (
    ALSAC_MT_styles, ALSAC_MT_rigs, ALSAC_PT_main, ALSAC_PT_style, ALSAC_PT_voice, ALSAC_PT_training, ALSAC_PT_dialog,
    ALSAC_PT_footage, ALSAC_PT_cues, ALSAC_PT_rig, ALSAC_PT_scene,
)  # fmt: skip
