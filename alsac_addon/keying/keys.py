"""All of one character's keys, in whichever Actions play them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache

from bpy.types import ID, Action, NlaStrip, Object

from ...engine.arrays import Array
from ...engine.curves.rows import NO_ROWS, Span
from .. import compat
from ..rig import rna
from ..rig.channel import Channel
from . import actions, nla
from .curve import Curve, Rewrite
from .fcurves import evaluated
from .ledger import Run
from .slot import Slot


class Keys:
    """As they were when it was made. After `write`, only `lines` still holds."""

    def __init__(self, objects: Sequence[Object], output: str, character: str, lines: Collection[str]) -> None:
        self.output = output
        self.blocks = {obj: actions.data_blocks(obj) for obj in objects}
        self._slots: dict[tuple[ID, str], Slot] = {}
        for (action, handle), users in self._players().items():
            self._slots |= dict.fromkeys(users, Slot(action, handle, [block for block, _ in users], character, lines))
        self._beneath = cache(lambda block: nla.Beneath(block, self.output))

    @property
    def all_blocks(self) -> list[ID]:
        return list(dict.fromkeys(block for own in self.blocks.values() for block in own))

    @property
    def keyed_blocks(self) -> list[ID]:
        keyed = (slot for slot in self.slots if any(curve.record.runs for curve in slot.curves.values()))
        return [block for slot in keyed for block in slot.blocks]

    @property
    def slots(self) -> list[Slot]:
        return list(dict.fromkeys(self._slots.values()))

    def curves(self, obj: Object | None = None) -> Iterator[Curve]:
        """Those that have runs, of one object or of all."""
        slots = self.slots if obj is None else [s for s in self.slots if not set(s.blocks).isdisjoint(self.blocks[obj])]
        return (curve for slot in slots for curve in slot.curves.values() if curve.record.runs)

    def lines(self, obj: Object | None = None) -> set[str]:
        """Those that have keys, on one object or on any."""
        return {run.line for curve in self.curves(obj) for run in curve.record.runs}

    def edits(self) -> dict[str, str]:
        """For each line whose keys a person has touched, how."""
        return {line: how for curve in self.curves() for line, how in curve.edits().items()}

    def curve(self, channel: Channel) -> Curve | None:
        """Where a channel's keys go; None until something plays there."""
        slot = self._slots.get((channel.block, self.output))
        return slot.curve(channel.address) if slot else None

    def foreign(self, channels: Sequence[Channel]) -> list[Span]:
        addresses = defaultdict(list)
        for channel in channels:
            addresses[self._slots.get((channel.block, self.output))].append(channel.address)
        return [span for slot, own in addresses.items() if slot for span in slot.foreign(own)]

    def speech_beneath(self, channels: Sequence[Channel]) -> list[Span]:
        """Where lip sync that was pushed down plays."""
        return [span for block in {channel.block for channel in channels} for span in self._beneath(block).speech]

    def places(self, lines: Collection[str]) -> set[str]:
        """The outputs that these lines have keys in."""
        runs = (
            (place, run)
            for (_, place), slot in self._slots.items()
            for curve in slot.curves.values()
            for run in curve.record.runs
        )
        return {place for place, run in runs if run.line in lines}

    def still(self, channel: Channel) -> float:
        """The channel's value where it has no keys."""
        slots = filter(None, (self._slots.get((channel.block, place)) for place in actions.OUTPUTS))
        records = (slot.curve(channel.address).record for slot in slots)
        played = channel.address in self._beneath(channel.block).anywhere
        now = channel.rest if played else rna.read(channel.block, *channel.address)
        return next((record.still for record in records if record.runs), now)

    def acting(self, channel: Channel, frames: Array, afresh: Collection[str]) -> Array | None:
        """What the animator has the channel do on those frames; None if it merely stands."""
        curve, beneath = self.curve(channel), self._beneath(channel.block)
        if not (curve and len(curve.acting)) and channel.address in beneath.addresses:
            return beneath.values(channel, frames)
        shape = curve.shape((frames.min(), frames.max()), afresh) if curve else NO_ROWS
        return evaluated(shape, frames) if len(shape) else None

    def make_room(self, rewrite: Rewrite, channels: Sequence[Channel], name: str) -> bool:
        """Have Actions of the character's own wherever runs are to go or come. Says if the keys must be read anew."""
        wanted = list(dict.fromkeys(channel.block for channel in channels))
        going = [user for user, slot in self._slots.items() if any(map(rewrite.stale, slot.curves.values()))]
        for block, place in (*going, *((block, self.output) for block in wanted)):
            actions.own_action(block, self.all_blocks, place)
        actions.ensure_players(wanted, self.output, name)
        return self._players() != {(slot.action, slot.handle): self._users(slot) for slot in self.slots}

    def write(self, character: str, rewrite: Rewrite, new: Mapping[Curve, Sequence[Run]]) -> None:
        """Slots with nothing to change are not touched."""
        for slot in self.slots:
            if any(
                curve in new or rewrite.stale(curve) or curve.falls_short(rewrite.shot)
                for curve in slot.curves.values()
            ):
                users = self._users(slot)
                before = nla.key_range(actions.player(*users[0]))
                records = slot.write(character, rewrite, new)
                for block, place in users:
                    actions.drop_if_empty(block, place)
                    player = actions.player(block, place)
                    if isinstance(player, NlaStrip) and (after := nla.key_range(player)) and after != before:
                        nla.fit(player, before, after)
                    nla.make_way(block, place, records)

    def _players(self) -> dict[tuple[Action, int], list[tuple[ID, str]]]:
        """For each slot that plays, the data-blocks that play it and where."""
        players = defaultdict(list)
        for block in self.all_blocks:
            for place in actions.OUTPUTS:
                if (each := actions.player(block, place)) and each.action:
                    players[each.action, compat.slot_of(each)].append((block, place))
        return players

    def _users(self, slot: Slot) -> list[tuple[ID, str]]:
        return [user for user, own in self._slots.items() if own is slot]
