"""What all our operators share: one way to fail, and one way to do long work."""

import time
from typing import Any

import bpy

from ...engine.errors import AlsacError
from ...engine.steps import Steps, finish
from .. import live, status

SLICE = 0.04  # seconds of work between two looks at the interface


class Action(bpy.types.Operator):
    """Subclasses write `act`, and raise AlsacError before they change anything."""

    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return not status.running()

    def act(self, context: Any) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> Any:
        try:
            with live.paused():
                self.act(context)
        except AlsacError as error:
            return self.fail(error)
        redraw(context)
        return {"FINISHED"}

    def fail(self, error: AlsacError) -> set[str]:
        self.report({"ERROR"}, str(error))
        return {"CANCELLED"}


class Work(Action):
    """Subclasses write `steps` and `conclude`. From a script it all runs at once; from a click, in slices."""

    def steps(self, context: Any) -> Steps[Any]:
        raise NotImplementedError

    def conclude(self, context: Any, result: Any) -> None:
        raise NotImplementedError

    def act(self, context: Any) -> None:
        self.conclude(context, finish(self.steps(context)))

    def invoke(self, context: Any, event: Any) -> Any:
        return self.begin(context)

    def begin(self, context: Any) -> Any:
        if bpy.app.background or not context.window:
            return Action.execute(self, context)
        try:
            self._steps = self.steps(context)
        except AlsacError as error:
            return self.fail(error)
        self._progress = status.progress = status.Progress(self.bl_label)
        self._timer = context.window_manager.event_timer_add(0.005, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> Any:
        if event.type == "ESC" or self._progress.cancelled:
            self.cancel(context)
            self.report({"INFO"}, "Cancelled; nothing was changed")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        until = time.perf_counter() + SLICE
        try:
            try:
                while time.perf_counter() < until:
                    self._progress.share = next(self._steps)
            except StopIteration as stop:
                self.cancel(context)
                self.conclude(context, stop.value)
                return {"FINISHED"}
        except BaseException as error:
            self.cancel(context)
            if isinstance(error, AlsacError):
                return self.fail(error)
            raise
        redraw(context)
        return {"PASS_THROUGH"}

    def cancel(self, context: Any) -> None:
        """Blender calls this too, when another file is opened or the window closes."""
        if status.progress is self._progress:
            status.progress = None
            self._steps.close()
            context.window_manager.event_timer_remove(self._timer)
            redraw(context)


def redraw(context: Any) -> None:
    areas = (area for window in context.window_manager.windows if window.screen for area in window.screen.areas)
    for region in (region for area in areas if area.type == "VIEW_3D" for region in area.regions):
        if region.type == "UI":
            region.tag_redraw()
