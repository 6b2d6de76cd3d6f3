"""The cue list. It draws only the rows around the playhead, so its cost does not depend on the take's length."""

from bpy.types import Context, UILayout

from ....engine.editing import DOUBTFUL
from ....engine.visemes import VISEMES
from ...scene.characters import Character
from ..cursor import WORD_MARKERS, Cursor, cursor_of
from .base import CharacterPanel

ROWS = 9


class ALSAC_PT_cues(CharacterPanel):
    bl_label, bl_options = "Cues", {"DEFAULT_CLOSED"}

    def draw_for(self, layout: UILayout, context: Context, character: Character) -> None:
        cursor = cursor_of(context)
        index, count = cursor.index, len(cursor.cues.cues)
        table = layout.box().column(align=True)
        for cell, title in zip(_cells(table), ("Frame", "Shape", "Word", "Sure"), strict=True):
            cell.active = False
            cell.label(text=title)
        first = max(0, min(index - ROWS // 2, count - ROWS))
        for number in range(first, min(first + ROWS, count)):
            _draw_cue(table, cursor, number, number == index)

        row = layout.row(align=True)
        row.operator("alsac.pick_cue", text="", icon="TRIA_UP").index = max(index - 1, 0)
        row.operator("alsac.pick_cue", text="", icon="TRIA_DOWN").index = min(index + 1, count - 1)
        row.operator("alsac.next_doubtful", icon="QUESTION")
        row = layout.row(align=True)
        row.operator_menu_enum("alsac.change_cue", "shape", text="Change")
        row.operator("alsac.nudge_cue", text="", icon="BACK").frames = -0.5
        row.operator("alsac.nudge_cue", text="", icon="FORWARD").frames = 0.5
        row.operator_menu_enum("alsac.add_cue", "shape", text="Add")
        row.operator("alsac.delete_cue", text="", icon="TRASH")
        if cursor.cues.edited.any():
            row = layout.row(align=True)
            row.operator("alsac.release_cues", icon="UNLOCKED")
            row.operator("alsac.release_cues", text="Release All").all = True
        if cursor.cues.cues.words:
            row = layout.row(align=True)
            row.operator("alsac.word_markers", icon="MARKER")
            if character.scene.get(WORD_MARKERS):
                row.operator("alsac.word_markers", text="", icon="X").remove = True


def _cells(table: UILayout) -> list[UILayout]:
    cells, rest = [], table.row(align=True)
    for share in (0.24, 0.29, 0.56):
        rest = rest.split(factor=share, align=True)
        cells.append(rest.row(align=True))
    return [*cells, rest.row(align=True)]


def _draw_cue(table: UILayout, cursor: Cursor, index: int, current: bool) -> None:
    cues, edited = cursor.cues.cues, cursor.cues.edited[index]
    confidence = float(cues.confidence[index])
    texts = (
        f"{cursor.frame(cues.starts[index]):.1f}",
        VISEMES[cues.shapes[index]],
        cursor.word(index) or " ",
        "edit" if edited else f"{confidence:.0%}",
    )
    for cell, text in zip(_cells(table), texts, strict=True):
        cell.alert = confidence < DOUBTFUL and not edited and not current
        cell.operator("alsac.pick_cue", text=text, emboss=current, depress=current, translate=False).index = index
