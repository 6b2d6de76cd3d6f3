"""What a sync did, in words."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from ..keying.warnings import Problem
from ..scene.characters import Handle
from .changes import Change

NAMED = 4  # lines, in one sentence; the rest are counted


class Message(NamedTuple):
    text: str
    warns: bool = True
    button: str = ""  # its label, if one would mend this


@dataclass(frozen=True)
class Report:
    character: Handle
    changes: list[Change] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def messages(self) -> list[Message]:
        """One for all lines that the same was done to for the same reason. Warnings come last."""
        groups = defaultdict(list)
        for change in self.changes:
            groups[change.verb, change.why, change.warns].append(change.title)
        told = [
            Message(f"{verb.value} {listed(titles)}: {why}", warns) for (verb, why, warns), titles in groups.items()
        ]
        told += dict.fromkeys(Message(each.text, button=each.button) for each in self.problems)
        return sorted([*told, *map(Message, dict.fromkeys(self.notes))], key=lambda message: message.warns)


def listed(titles: list[str]) -> str:
    more = f" and {len(titles) - NAMED} more" if len(titles) > NAMED else ""
    return ", ".join(f"'{title}'" for title in titles[:NAMED]) + more
