"""Syncing, baking again and clearing."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ...engine.errors import AlsacError
from ...engine.steps import Steps
from .. import characters, live, plan, spots, status, strips, sync
from .base import Action, Work


def synced_character(context: Any) -> tuple[Any, list[Any]]:
    character, objects = characters.selected(context)
    if not character.uid:
        raise AlsacError(f"'{characters.name_of(character, objects)}' has no lip sync yet")
    return character, objects


class _Sync(Work):
    def roles(self, context: Any) -> list[plan.Role]:
        raise NotImplementedError

    def steps(self, context: Any) -> Steps[sync.Synced]:
        return sync.syncing(context.scene, self.roles(context), afresh=True)

    def conclude(self, context: Any, result: sync.Synced) -> None:
        for uid, notes in result.told.items():
            status.tell(uid, notes)
        for note in result.notes:
            self.report({"WARNING"}, note)
        if not result.notes:
            self.report({"INFO"}, "Lip sync is keyed" if result.baked else "Lip sync is up to date")


class ALSAC_OT_auto_lip_sync(_Sync):
    """Listen to the sound and key the selected character's mouth"""

    bl_idname, bl_label = "alsac.auto_lip_sync", "Auto Lip Sync"

    def roles(self, context: Any) -> list[plan.Role]:
        character, objects = characters.selected(context)
        return [plan.plan_role(context.scene, character, objects, spots.chosen_source(context.scene, character))]


class ALSAC_OT_sync_all(_Sync):
    """Bring every character in the scene up to date. Only what has changed is redone"""

    bl_idname, bl_label = "alsac.sync_all", "Sync All"

    def roles(self, context: Any) -> list[plan.Role]:
        return plan.plan_scene(context.scene)


class ALSAC_OT_bake(_Sync):
    """Key the stored cues again where a strip, the mapping or a setting has changed, without listening again"""

    bl_idname, bl_label = "alsac.bake", "Bake"

    def roles(self, context: Any) -> list[plan.Role]:
        return [plan.plan_role(context.scene, *synced_character(context), listen=False)]


class ALSAC_OT_clear(Action):
    """Remove the keys that ALSAC wrote for this character, and nothing else. Its cues are kept"""

    bl_idname, bl_label = "alsac.clear", "Clear"

    def act(self, context: Any) -> None:
        character, _ = synced_character(context)
        sync.clear(context.scene, character)
        status.tell(character.uid, [])


class ALSAC_OT_cancel(bpy.types.Operator):
    """Stop, and leave everything as it was (Esc)"""

    bl_idname, bl_label = "alsac.cancel", "Cancel"

    def execute(self, context: Any) -> Any:
        status.cancel()
        return {"FINISHED"}


class ALSAC_OT_add_character(Action):
    """Make the selected objects a character, to be given a channel or strips for Sync All"""

    bl_idname, bl_label = "alsac.add_character", "Add Selected"

    def act(self, context: Any) -> None:
        characters.settle(context.scene, *characters.selected(context))


class _OnCharacter(Action):
    uid: StringProperty(options={"HIDDEN"})

    def character(self, context: Any) -> Any:
        return characters.by_uid(context.scene, self.uid) or synced_character(context)[0]


class ALSAC_OT_select_character(_OnCharacter):
    """Select this character"""

    bl_idname, bl_label = "alsac.select_character", "Select Character"

    def act(self, context: Any) -> None:
        members = [member.object for member in self.character(context).members]
        for obj in context.view_layer.objects:
            obj.select_set(obj in members)
            if obj in members and context.mode == "OBJECT":
                context.view_layer.objects.active = obj


class ALSAC_OT_remove_character(_OnCharacter):
    """Forget this character's cues, mapping and settings. Its keys stay, as ordinary animation"""

    bl_idname, bl_label = "alsac.remove_character", "Forget Character"

    def act(self, context: Any) -> None:
        stored = context.scene.alsac.characters
        stored.remove([each.uid for each in stored].index(self.character(context).uid))


class ALSAC_OT_add_strips(Action):
    """Give the character every sound strip that is selected in the Video Sequencer"""

    bl_idname, bl_label = "alsac.add_strips", "Add Selected Strips"

    def act(self, context: Any) -> None:
        found = characters.selected(context)
        if not (lines := [line for line in strips.lines(context.scene) if line.strip.select]):
            raise AlsacError("Select some sound strips in the Video Sequencer first")
        uid = characters.settle(context.scene, *found).uid
        for line in lines:
            line.assign(uid)


class ALSAC_OT_remove_line(Action):
    """Take this line, and its keys, from the character"""

    bl_idname, bl_label = "alsac.remove_line", "Remove Line"
    name: StringProperty(options={"HIDDEN"})

    def act(self, context: Any) -> None:
        character, _ = synced_character(context)
        for line in strips.lines(context.scene):
            if line.strip.name == self.name:
                line.assign(character.uid, speaks=False)
        for take in character.takes:
            take.loose = take.loose and take.file != self.name
        if character.live:
            live.refresh(character, gently=False)


CLASSES = (
    ALSAC_OT_auto_lip_sync, ALSAC_OT_sync_all, ALSAC_OT_bake, ALSAC_OT_clear, ALSAC_OT_cancel, ALSAC_OT_add_character,
    ALSAC_OT_select_character, ALSAC_OT_remove_character, ALSAC_OT_add_strips, ALSAC_OT_remove_line,
)  # fmt: skip
