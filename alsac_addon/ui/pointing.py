"""What the pointer is on in a 3D view."""

from bpy.types import Context, Event, Region
from bpy_extras import view3d_utils

Point = tuple[float, ...]


def view_under(context: Context, event: Event) -> Region | None:
    """The main region of the 3D view under the pointer, unless a sidebar or a header lies over it there."""
    for area in context.screen.areas if context.screen else ():
        under = [
            each
            for each in area.regions
            if 0 <= event.mouse_x - each.x < each.width and 0 <= event.mouse_y - each.y < each.height
        ]
        if area.type == "VIEW_3D" and [each.type for each in under] == ["WINDOW"]:
            return under[0]
    return None


def pointed_at(context: Context, view: Region, event: Event) -> Point | None:
    assert context.scene and view.data
    place = event.mouse_x - view.x, event.mouse_y - view.y
    origin = view3d_utils.region_2d_to_origin_3d(view, view.data, place)
    direction = view3d_utils.region_2d_to_vector_3d(view, view.data, place)
    hit, point, *_ = context.scene.ray_cast(context.evaluated_depsgraph_get(), origin, direction)
    return point[:] if hit else None
