"""Keeping other scripts' handlers out of our own trials."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

EVENTS = ("frame_change_pre", "frame_change_post", "depsgraph_update_pre", "depsgraph_update_post")


@contextmanager
def suspended() -> Iterator[None]:
    """A handler cannot tell a scratch scene's frames from the user's, and would act on the user's scene."""
    lists = [getattr(bpy.app.handlers, event) for event in EVENTS]
    saved = [list(each) for each in lists]
    for each in lists:
        each.clear()
    try:
        yield
    finally:
        for each, own in zip(lists, saved, strict=True):
            each[:0] = own
