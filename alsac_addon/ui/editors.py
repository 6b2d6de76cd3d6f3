"""Blender's editors: finding, opening and redrawing those that show lip sync."""

from collections.abc import Generator, Iterator
from typing import Any

import bpy
from bpy.types import Area, Context, Region, Window

from ...engine.errors import AlsacError
from .. import compat

KINDS = {"TIMELINE": ("TIMELINE", "DOPESHEET"), "SEQUENCE_EDITOR": ("SEQUENCE_EDITOR",)}  # that will do for each
OPENED = 215  # the height of an editor that we open, in pixels at an interface scale of 1
PAUSE = 0.05  # seconds after each change to the screen. Blender crashes on an area that it has not laid out yet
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


def show(context: Context, mode: Any, least: float = 0, frames: tuple[float, float] | None = None) -> None:
    """Have an editor that is at least so high show these frames. With none, one is opened under the 3D view."""
    window, screen, scale = context.window, context.screen, interface_scale(context)
    if not (window and screen) or bpy.app.background:
        raise AlsacError("There is no window to show it in")
    high = [area for area in screen.areas if area.ui_type in KINDS[mode] and main_region(area).height >= least * scale]
    view = max(screen.areas, key=lambda area: (area.type == "VIEW_3D", area.width * area.height))
    if not high and (screen.show_fullscreen or view.height < 2 * OPENED * scale):
        raise AlsacError("There is no room for another editor. Make the 3D view higher, and not full screen")

    def steps() -> Iterator[float]:
        area = high[0] if high else (yield from _opening(window, view, mode, scale))
        if frames:
            _frame(window, area, *frames)

    waits = steps()
    bpy.app.timers.register(lambda: next(waits, None))


def _opening(window: Window, view: Area, mode: Any, scale: float) -> Generator[float, None, Area]:
    """It takes the place of a lower one of its kind that lies just under the view."""
    for area in window.screen.areas:
        if (area.ui_type, area.x, area.width) == (
            mode,
            view.x,
            view.width,
        ) and 0 < view.y - area.y - area.height < 10 * scale:
            with bpy.context.temp_override(window=window, area=area):
                bpy.ops.screen.area_close()
            yield PAUSE
            break
    before = set(window.screen.areas)
    with bpy.context.temp_override(window=window, area=view):
        bpy.ops.screen.area_split(direction="HORIZONTAL", factor=min(OPENED * scale / view.height, 0.49))
    yield PAUSE
    area = (set(window.screen.areas) - before).pop()
    with bpy.context.temp_override(window=window):
        area.ui_type = mode
    yield PAUSE
    with bpy.context.temp_override(window=window, area=area):
        compat.fold_sides(area)
    yield PAUSE
    return area


def _frame(window: Window, area: Area, first: float, last: float) -> None:
    region, margin = main_region(area), MARGIN * (last - first)
    left, right = (region.view2d.view_to_region(x, 0, clip=False)[0] for x in (first - margin, last + margin))
    with bpy.context.temp_override(window=window, area=area, region=region):
        bpy.ops.view2d.zoom_border(xmin=left, xmax=right, ymin=0, ymax=region.height, wait_for_input=False)
