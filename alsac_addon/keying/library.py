"""An Action that nothing plays yet, to be kept in a library of lines."""

from collections.abc import Sequence
from typing import Any

import bpy

from ...engine.arrays import Array
from .. import compat
from ..targets.base import Channel
from .fcurves import write_rows

LINE = "alsac_line"  # on the Action: the line's whole name, since an Action's own is cut at 63 bytes


def write_action(name: str, objects: Sequence[Any], channels: Sequence[Channel], keys: Sequence[Array]) -> str:
    """Make the Action for a line, in place of one that an earlier run made, and return its name."""
    by_name = {obj.name_full: obj for obj in objects}
    line = f"{objects[0].name}:{name}"
    made: list[tuple[Any, Any]] = []  # data-block, Action
    slots: dict[Any, int] = {}
    earlier = [action for action in bpy.data.actions if action.get(LINE) == line]
    for channel, rows in zip(channels, keys, strict=True):
        block = channel.data_block(by_name[channel.object])
        action = next((action for other, action in made if other == block or compat.can_share(block, other)), None)
        if action is None:
            action = bpy.data.actions.new(name)
            action.use_fake_user, action[LINE] = True, line
        if block not in slots:
            made.append((block, action))
            slots[block] = compat.new_slot(action, block)
        curves = compat.curves(action, slots[block])
        write_rows(
            curves.find(channel.path, index=max(channel.index, 0))
            or curves.new(channel.path, index=max(channel.index, 0)),
            rows,
        )
    for old, new in zip(earlier, dict.fromkeys(action for _, action in made), strict=False):
        old_name = old.name
        old.user_remap(new)
        bpy.data.actions.remove(old)
        new.name = old_name
    return str(made[0][1].name)
