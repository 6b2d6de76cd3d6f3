"""Syncing, baking again and clearing."""

from bpy.types import Context, Event, Operator

from ....engine.errors import AlsacError
from ....engine.steps import Steps
from ...scene import characters
from ...scene.characters import Character
from ...sync import applying, changes, migration, status
from ...sync.lines import panel_source
from ...sync.report import Report
from ...sync.syncing import Request, everyone, keying, syncing
from .base import Command, LongCommand, Outcome, has_window, manager_in, scene_in

NAMED = 12  # lines, in a question


def synced_character(context: Context) -> Character:
    character = characters.selected(context)
    if not character.uid:
        raise AlsacError(f"'{character.name}' has no lip sync yet")
    return character


class _AsksFirst(Command):
    """In a window it asks before it changes keys that a person has touched."""

    def at_stake(self, context: Context) -> list[str]:
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> Outcome:
        try:
            migration.migrate(scene_in(context))
            self._titles = self.at_stake(context) if has_window(context) else []
        except AlsacError as error:
            return self.fail(error)
        if not self._titles:
            return self.execute(context)
        return manager_in(context).invoke_props_dialog(self, width=340, confirm_text=f"{self.bl_label} Anyway")

    def draw(self, context: Context) -> None:
        assert self.layout
        column = self.layout.column(align=True)
        column.label(text="Your changes to the keys of these lines will be lost:", icon="ERROR")
        for title in self._titles[:NAMED]:
            column.label(text=title, icon="SOUND", translate=False)
        if len(self._titles) > NAMED:
            column.label(text=f"and {len(self._titles) - NAMED} more", icon="BLANK1")


class _OneCharacter(_AsksFirst, LongCommand):
    def request(self, context: Context) -> Request:
        raise NotImplementedError

    def at_stake(self, context: Context) -> list[str]:
        return list(self.request(context).at_stake.values())

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.clicked = True
        return super().invoke(context, event)

    def conclude(self, context: Context, result: list[Report]) -> None:
        self.tell(result)


class ALSAC_OT_auto_lip_sync(_OneCharacter):
    """Listen to the sound and key the selected character's mouth"""

    bl_idname, bl_label = "alsac.auto_lip_sync", "Auto Lip Sync"

    def request(self, context: Context) -> Request:
        character = characters.selected(context)
        return Request.of(character, changes.auto_lip_sync, panel_source(character.scene, character))

    def steps(self, context: Context) -> Steps[list[Report]]:
        return syncing([self.request(context)])


class ALSAC_OT_bake(_OneCharacter):
    """Key all the character's lines as their cues and the settings have them, even those whose keys were edited"""

    bl_idname, bl_label = "alsac.bake", "Bake"

    def request(self, context: Context) -> Request:
        return Request.of(synced_character(context), changes.bake)

    def steps(self, context: Context) -> Steps[list[Report]]:
        return keying([self.request(context)])


class ALSAC_OT_sync_all(LongCommand):
    """Bring every character in the scene up to date. Lines whose keys were edited are left as they are"""

    bl_idname, bl_label = "alsac.sync_all", "Sync All"

    def steps(self, context: Context) -> Steps[list[Report]]:
        return syncing(everyone(scene_in(context)))

    def conclude(self, context: Context, result: list[Report]) -> None:
        self.tell(result)


class ALSAC_OT_clear(_AsksFirst):
    """Remove the keys that ALSAC wrote for this character, and nothing else. Its cues are kept"""

    bl_idname, bl_label = "alsac.clear", "Clear"

    def at_stake(self, context: Context) -> list[str]:
        return applying.edited_titles(synced_character(context))

    def act(self, context: Context) -> None:
        self.tell([applying.clear(synced_character(context))])


class ALSAC_OT_cancel(Operator):
    """Stop, and leave everything as it was (Esc)"""

    bl_idname, bl_label = "alsac.cancel", "Cancel"

    def execute(self, context: Context) -> Outcome:
        status.cancel()
        return {"FINISHED"}


CLASSES = (ALSAC_OT_auto_lip_sync, ALSAC_OT_sync_all, ALSAC_OT_bake, ALSAC_OT_clear, ALSAC_OT_cancel)
