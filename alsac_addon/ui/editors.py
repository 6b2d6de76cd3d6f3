"""Blender's editors: finding, opening and redrawing those that show lip sync."""

from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Area, Context, Region, Window

from ...engine.errors import AlsacError

OPENED = 215  # the height of an editor that we open, in pixels at an interface scale of 1
MARGIN = 0.03  # of what is framed, each side


def interface_scale(context: Context) -> float:
    assert context.preferences
    return context.preferences.system.ui_scale or 1


def areas(context: Context, kind: str) -> Iterator[Area]:
    windows = context.window_manager.windows if context.window_manager else ()
    return (area for window in windows if window.screen for area in window.screen.areas if area.type == kind)


def main_region(area: Area) -> Region:
    return next(region for region in area.regions if region.type == "WINDOW")


def redraw_sidebars(context: Context) -> None:
    for region in (region for area in areas(context, "VIEW_3D") for region in area.regions if region.type == "UI"):
        region.tag_redraw()


def redraw(context: Context) -> None:
    redraw_sidebars(context)
    for area in areas(context, "DOPESHEET_EDITOR"):
        main_region(area).tag_redraw()


def shown(context: Context, kind: str, mode: Any, least: float) -> Area:
    """An editor of this kind that is at least so high. With none, one is opened under the 3D view.

    It takes the place of a lower one of that `mode` which lies there.
    """
    window, screen, scale = context.window, context.screen, interface_scale(context)
    if not screen or bpy.app.background:
        raise AlsacError("There is no window to show it in")
    own = [area for area in screen.areas if area.type == kind]
    if high := [area for area in own if main_region(area).height >= least * scale]:
        return high[0]
    view = max(screen.areas, key=lambda area: (area.type == "VIEW_3D", area.width * area.height))
    height = view.height
    for area in own:
        if (
            area.ui_type == mode
            and (area.x, area.width) == (view.x, view.width)
            and 0 < view.y - area.y - area.height < 10 * scale
        ):
            height += area.height
            with context.temp_override(window=window, area=area):  # closing takes the window out of the context
                bpy.ops.screen.area_close()
            break
    before = set(screen.areas)
    with context.temp_override(window=window, area=view):
        bpy.ops.screen.area_split(direction="HORIZONTAL", factor=min(OPENED * scale / height, 0.45))
    if not (new := set(screen.areas) - before):
        raise AlsacError("There is no room for another editor. Make the 3D view higher")
    (area := new.pop()).ui_type = mode
    for panel in ("show_region_ui", "show_region_channels"):
        setattr(area.spaces[0], panel, False)
    return area


def frame_soon(window: Window, area: Area, first: float, last: float) -> None:
    """Zoom an editor to these frames, once it has been laid out."""
    margin = MARGIN * (last - first)

    def frame() -> None:
        if area in set(areas(bpy.context, "DOPESHEET_EDITOR")):
            region = main_region(area)
            left, right = (region.view2d.view_to_region(x, 0, clip=False)[0] for x in (first - margin, last + margin))
            with bpy.context.temp_override(window=window, area=area, region=region):
                bpy.ops.view2d.zoom_border(xmin=left, xmax=right, ymin=0, ymax=region.height, wait_for_input=False)

    bpy.app.timers.register(frame, first_interval=0.1)
