"""A camera and a backdrop for the demo head."""

import math
from typing import Any

import bpy

from .head import build_head

SIZE = 360


def set_stage() -> Any:
    """An empty scene with the head in it, selected."""
    bpy.ops.wm.read_homefile(use_empty=True)
    scene: Any = bpy.context.scene
    head = build_head()
    head.select_set(True)
    scene.view_layers[0].objects.active = head
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.camera.location, scene.camera.rotation_euler, scene.camera.data.lens = (
        (0, -10, -0.3),
        (math.radians(91.5), 0, 0),
        100,
    )
    scene.collection.objects.link(scene.camera)
    scene.world = bpy.data.worlds.new("Backdrop")
    scene.world.color = (0.16, 0.34, 0.42)
    for node in scene.world.node_tree.nodes if scene.world.node_tree else ():
        if node.type == "BACKGROUND":
            node.inputs["Color"].default_value = (*scene.world.color, 1)
    # Cycles is the one renderer that needs no graphics card.
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 4, False
    scene.cycles.use_adaptive_sampling, scene.cycles.use_light_tree, scene.cycles.max_bounces = False, False, 0
    scene.cycles.sampling_pattern, scene.cycles.filter_width = "TABULATED_SOBOL", 1.2
    scene.world.cycles.sampling_method = "NONE"
    scene.render.resolution_x = scene.render.resolution_y = SIZE
    scene.render.use_persistent_data, scene.view_settings.view_transform = True, "Standard"
    for space in (area.spaces[0] for area in bpy.data.screens["Layout"].areas if area.type == "VIEW_3D"):
        view: Any = space
        view.shading.studio_light, view.shading.show_specular_highlight = "paint.sl", False
        view.shading.color_type, view.region_3d.view_perspective, view.show_region_ui = "VERTEX", "CAMERA", True
    return head
