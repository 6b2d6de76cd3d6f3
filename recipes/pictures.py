"""Render the panel's picture of each shape from the demo head: python -m recipes.pictures"""

import os
from typing import Any

import bpy

from alsac.engine.files import PRESETS
from alsac.engine.visemes import VISEMES

from .demo.stage import set_stage

SIZE = 96


def main() -> None:
    set_stage()
    scene: Any = bpy.context.scene
    scene.camera.data.lens, scene.camera.data.shift_y = 470, -0.74
    scene.render.resolution_x = scene.render.resolution_y = SIZE
    scene.cycles.samples, scene.render.dither_intensity = 32, 0
    scene.render.image_settings.color_mode, scene.render.image_settings.compression = "RGB", 100
    for name in (name for name in dir(scene.render) if name.startswith("use_stamp")):
        setattr(scene.render, name, False)
    for viseme in VISEMES:
        for block in (block for keys in bpy.data.shape_keys for block in keys.key_blocks):
            block.value = block.name == f"viseme_{viseme}"
        scene.render.filepath = str(PRESETS / "pictures" / f"{viseme}.png")
        bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    main()
    os._exit(0)  # the bpy module can hang as it shuts down
