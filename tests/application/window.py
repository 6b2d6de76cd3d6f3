"""The real application in a real window, worked with the pointer and the keyboard."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

WIDTH, HEIGHT = 1300, 1000
PATIENCE = 90


class Window:
    def __init__(self, blender, folder, *arguments):
        self.folder = folder
        display = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{WIDTH}x{HEIGHT}x24"]
        self.server = subprocess.Popen(
            display, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
        )
        self.environment = os.environ | {
            "DISPLAY": f":{int(self.server.stdout.readline())}",
            "ALSAC_REMOTE": str(folder),
            "BLENDER_USER_RESOURCES": str(folder / "user"),
        }
        script = Path(__file__).with_name("remote.py")
        command = [blender, "-noaudio", "-p", "0", "0", str(WIDTH), str(HEIGHT), *arguments, "--python", script]
        with (folder / "log").open("w") as log:
            self.process = subprocess.Popen(
                command, env=self.environment, stdout=log, stderr=log, start_new_session=True
            )

    def close(self):
        for process in (self.process, self.server):
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGTERM)
            process.wait()
        self.server.stdout.close()

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def ask(self, code):
        """The value of the last line of `code`, run in Blender."""
        (self.folder / "asking").write_text(code)
        (self.folder / "asking").rename(self.folder / "question")
        answer, until = self.folder / "answer", time.monotonic() + PATIENCE
        while not answer.exists():
            assert self.process.poll() is None and time.monotonic() < until, self.log
            time.sleep(0.01)
        reply = json.loads(answer.read_text())
        answer.unlink()
        assert "error" not in reply, reply["error"]
        return reply["value"]

    def wait_for(self, code):
        until = time.monotonic() + PATIENCE
        while not self.ask(code):
            assert time.monotonic() < until, f"never true: {code}\n{self.log}"

    def do(self, *words):
        """One xdotool command, and two turns of Blender's event loop for it to land."""
        subprocess.run(["xdotool", *map(str, words)], env=self.environment, check=True)
        self.ask("0"), self.ask("0")

    def bounds(self):
        """The sidebar's left, top, right and bottom on the screen."""
        x, y, width, height = self.ask("r = sidebar()['region']\n[r.x, r.y, r.width, r.height]")
        return x, HEIGHT - y - height, x + width, HEIGHT - y

    def open_tab(self):
        """Go down the sidebar's tabs to ours, and return the sidebar's left edge."""
        left, top, right, _ = self.bounds()
        for y in range(top + 20, top + 300, 30):
            self.click((right - 12, y))
            if self.ask("sidebar()['region'].active_panel_category") == "Lip Sync":
                break
        return left

    def find(self, name, across=0.3):
        """Move the pointer down the sidebar to the button for an operator or a property, and return its place."""
        left, top, right, bottom = self.bounds()
        x = round(left + across * (right - left))

        def is_at(y):
            self.do("mousemove", x, y)
            return name in self.ask("hovered()")

        y = next(filter(is_at, range(top + 30, bottom, 16)), None)
        assert y, f"no button for {name}\n{self.log}"
        return x, next(edge for edge in range(y, top, -4) if not is_at(edge)) + 10

    def place_of(self, point):
        """Where on the screen the 3D view shows a point of the world."""
        x, y = self.ask(f"on_screen({point})")
        return round(x), HEIGHT - round(y)

    def in_lane(self, row, seconds):
        """Where on the screen a row of the lane has a moment of the line."""
        x, y = self.ask(f"in_lane({row!r}, {seconds})")
        return round(x), HEIGHT - round(y)

    def in_summary(self, frame):
        x, y = self.ask(
            f"r = timeline()['region']\nr.x + r.view2d.view_to_region({frame}, 0, clip=False)[0], r.y + r.height"
        )
        return x, HEIGHT - y + 33

    def click(self, place, button=1):
        self.do("mousemove", place[0] + 1, place[1])
        self.do("mousemove", *place)
        self.do("click", button)

    def drag(self, start, end):
        """The button is left down."""
        self.do("mousemove", *start)
        self.do("mousedown", 1)
        self.do("mousemove", (start[0] + end[0]) // 2, end[1])
        self.do("mousemove", *end)

    def screenshot(self, path, crop=None):
        self.ask("0"), self.ask("0")
        cut = ["-crop", f"{crop[2] - crop[0]}x{crop[3] - crop[1]}+{crop[0]}+{crop[1]}", "+repage"] if crop else []
        subprocess.run(["import", "-window", "root", *cut, path], env=self.environment, check=True)
