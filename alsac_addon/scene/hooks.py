"""What happens when a setting changes, or is searched. The rooms above say so when the add-on is registered."""

from collections.abc import Callable
from typing import Any

from bpy.types import Context

Callback = Callable[..., Any]
_callbacks: dict[str, Callback] = {}


def connect(**callbacks: Callback) -> None:
    _callbacks.update(callbacks)


def update(name: str) -> Callable[[Any, Context], None]:
    return lambda owner, context: _callbacks[name](owner, context)


def getter(name: str) -> Callable[[Any], Any]:
    return lambda owner: _callbacks[name](owner)


def setter(name: str) -> Callable[[Any, Any], None]:
    return lambda owner, value: _callbacks[name](owner, value)


def search(name: str) -> Callable[[Any, Context, str], list[str]]:
    return lambda owner, context, _typed: _callbacks[name](owner, context)
