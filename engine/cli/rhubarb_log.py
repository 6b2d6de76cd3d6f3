"""Rhubarb's messages on standard error and in its log file."""

import json
import sys
import time
from pathlib import Path
from typing import TextIO

from ..errors import AlsacError

LEVELS = ("Trace", "Debug", "Info", "Warn", "Error", "Fatal")


class Log:
    """`style` is 'nice', 'quiet' or 'machine'. Messages under `level` are not shown, but for the run's own events."""

    def __init__(self, style: str, level: str) -> None:
        self._style, self._level = style, LEVELS.index(level)
        self._copies: list[tuple[TextIO, int]] = []
        self._percent = -1

    def copy_to(self, file: TextIO, level: str) -> None:
        self._copies.append((file, LEVELS.index(level)))

    def start(self, sound: Path) -> None:
        event = f'"start", "file": {json.dumps(str(sound))}'
        self.add(
            "Info", f'Application startup. Input file: "{sound}".', event, f"Generating lip sync data for {sound}."
        )

    def progress(self, share: float) -> None:
        if (percent := int(100 * share)) > self._percent:
            tenth, self._percent = percent // 10 > self._percent // 10, percent
            message = f"Progress: {percent}%"
            self.add("Trace", message, f'"progress", "value": {percent / 100:.2f}', message * tenth)

    def success(self) -> None:
        self.progress(1)
        self.add("Info", "Application terminating normally.", '"success"', "Done.")

    def failure(self, error: AlsacError) -> None:
        reason = str(error).replace(": ", "\n").replace(", ", " ")  # OpenToonz shows it only up to either
        self.add("Fatal", f"Application terminating with error: {error}", f'"failure", "reason": {json.dumps(reason)}')

    def add(self, level: str, message: str, event: str = "", nicely: str = "") -> None:
        """OpenToonz cuts the JSON apart by its spaces and the order of its keys, so it is laid out as Rhubarb's is."""
        shown, line = LEVELS.index(level) >= self._level, ""
        if self._style == "machine" and (event or shown):
            kind = event or '"log"'
            line = f'{{ "type": {kind}, "log": {{ "level": "{level}", "message": {json.dumps(message)} }} }}'
        elif self._style == "nice" and nicely:
            line = nicely
        elif shown:
            line = f"[{level}] {message}"
        if line:
            print(f"{line}\n", end="", file=sys.stderr, flush=True)  # in one piece
        for file, least in self._copies:
            if LEVELS.index(level) >= least:
                file.write(f"[{time.strftime('%Y-%m-%d %H:%M:%S')}] 1 [{level}] {message}\n")
