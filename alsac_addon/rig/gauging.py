"""What each of a rig's shapes does to its lips, so that the motion can ask for an opening or a width."""

import hashlib
import json
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import AlsacError
from ...engine.face.gauge import on_skin
from ...engine.face.surface import Shift, size_of
from ...engine.lips.track import OPENING
from ...engine.steps import Steps, portion
from ..scene.characters import Character
from . import rna
from .channel import Channel
from .measure.mouth import Skin
from .measure.stage import CHANGED, Loan, Stage
from .measure.trials import STILL, movement_of
from .rig import Rig

AJAR = "The lips stay apart on p, b and m. Click Measure under Rig, or give PP a pose that shuts them"
GAPING = 0.07  # in widths


def gauged(rig: Rig, record: str) -> Rig:
    """With the lips of a record, which serve after the shapes have been edited until they are gauged again."""
    known = json.loads(record) if record else {"lips": []}
    if len(known["lips"]) != len(rig.mouth.values):
        return rig
    notes = (*rig.notes, AJAR) if known["ajar"] and not rig.found.measured else rig.notes
    return replace(rig, mouth=replace(rig.mouth, lips=np.array(known["lips"])), notes=notes)


def wants_gauging(rig: Rig, record: str) -> bool:
    return not rig.mouth.stepped.all() and (not record or json.loads(record)["shapes"] != _digest(rig))


def gauging(character: Character, rig: Rig) -> Steps[str]:
    """A record for `gauged`. It has no lips if none are found, and is empty if the character changed meanwhile."""
    channels = [(channel.object.session_uid, channel) for channel in rig.channels]
    return _gauging(Stage(character.scene, character.objects), channels, rig.mouth.values, _digest(rig))


def _gauging(stage: Stage, channels: list[tuple[int, Channel]], values: Array, digest: str) -> Steps[str]:
    with suppress(AlsacError, KeyError, ValueError):  # a control was renamed or removed between two slices
        skin, lips, ajar = Skin.read(stage), list[object](), False
        if len(skin.triangles):
            trial = partial(_shift, channels=channels, rest=skin.points)
            shifts = yield from portion(stage.each(list(values), trial), 0, 0.6)
            surface, found = yield from portion(skin.finding_moved(shifts), 0.6, 1)
            if found:
                gauge = on_skin(surface, found)
                own = np.array([gauge.lips(movement_of(gauge, shift)) for shift in shifts])
                lips = np.round(own - own[0], 3).tolist() if found.is_parted_by(shifts) else []
                ajar = bool(gauge.outline.gap_at(np.zeros(1))[0] + own[:, OPENING].min() > GAPING)
        return json.dumps({"shapes": digest, "lips": lips, "ajar": ajar})
    return ""


def _shift(loan: Loan, values: Array, channels: list[tuple[int, Channel]], rest: Array) -> Shift:
    objects = {obj.session_uid: obj for obj in loan.objects}
    with ExitStack() as undo:
        for (uid, own), value in zip(channels, values.tolist(), strict=True):
            channel = replace(own, object=objects[uid])
            if not channel.stepped and (old := rna.read(channel.block, *channel.address)) != value:
                undo.callback(_write, channel, old)
                _write(channel, value)
        if (points := loan.points()).shape != rest.shape:
            raise AlsacError(CHANGED)
    return Shift.between(rest, points, STILL * size_of(rest))


def _write(channel: Channel, value: float) -> None:
    rna.write(channel.block, *channel.address, value)
    if channel.path.endswith('"]'):  # a custom property tells Blender nothing by itself
        channel.block.update_tag()


def _digest(rig: Rig) -> str:
    return hashlib.sha256(np.sort(np.round(rig.mouth.values + 1e-6, 3), axis=1).tobytes()).hexdigest()[:12]
