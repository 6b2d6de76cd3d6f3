"""Random sequences of what an animator does, with the promise held after each step."""

import random

import bpy
import numpy as np
import pytest

from alsac.alsac_addon import compat
from scenes import (
    character,
    curves_of,
    empty_scene,
    head,
    keys_within,
    needs_strips,
    reopen,
    say,
    select,
    strips,
    sync,
    weights,
)

pytestmark = needs_strips
PLACES, LENGTH, STEPS = range(10, 900, 100), 48, 30


class Animator:
    """Knows only what a person would: where each strip is, and which keys they have touched."""

    def __init__(self, seed, sound, folder):
        self.random, self.sound, self.folder = random.Random(seed), sound, folder
        self.touched = {}  # for the place of each edited line: its strip, if it has one, and its keys
        self.keyed = {}  # for each strip with keys: their place
        self.names = 0
        head()
        self.add_line()

    @property
    def face(self):
        return next(obj for obj in bpy.context.scene.objects if obj.type == "MESH")

    def keys_at(self, place):
        """Without the curves' names, which may change."""
        return sorted(keys for keys in keys_within(self.face, place - 20, place + 70).values() if keys)

    def free_place(self):
        used = {*self.touched, *self.keyed.values(), *(compat.timing(each).start for each in strips())}
        return self.random.choice([place for place in PLACES if place not in used] or [None])

    def edited(self):
        return {name for name, _ in self.touched.values()}

    def synced(self, muted_too=True):
        """Untouched lines follow their strips."""
        for each in (each for each in strips() if each.name not in self.edited()):
            if not each.mute:
                self.keyed[each.name] = round(compat.timing(each).start)
            elif muted_too:
                self.keyed.pop(each.name, None)

    def add_line(self):
        bpy.context.scene.sequence_editor_create()
        if place := self.free_place():
            say(self.sound, place)
            self.synced()

    def sync_all(self):
        bpy.ops.alsac.sync_all()
        self.synced()

    def sync_again(self):
        if heard := [each.name for each in strips() if not each.mute]:
            name = bpy.context.scene.alsac.strip = self.random.choice(heard)
            sync()
            self.touched = {place: pair for place, pair in self.touched.items() if pair[0] != name}
            self.synced()

    def slider(self):
        setattr(
            character(),
            *self.random.choice([("intensity", 0.5 + self.random.random()), ("lead", self.random.random() / 20)]),
        )
        self.synced(muted_too=False)

    def edit(self):
        if not self.keyed:
            return
        name, place = self.random.choice(sorted(self.keyed.items()))
        curve = self.random.choice(list(curves_of(self.face)))
        key = self.random.choice([key for key in curve.keyframe_points if place <= key.co.x < place + LENGTH])
        kind = self.random.randrange(5)
        if kind == 0:
            key.co.y += 0.1
        elif kind == 1:
            key.co_ui.x += 0.25
        elif kind == 2:
            key.handle_left_type = key.handle_right_type = "VECTOR"
        elif kind == 3:
            key.interpolation = "CONSTANT"
        else:
            key.type = "JITTER"
        curve.update()
        self.touched = {at: (own, self.keys_at(at)) for at, (own, _) in (self.touched | {place: (name, [])}).items()}

    def move(self):
        if place := self.free_place():
            compat.move(self.random.choice(list(strips())), place)

    def mute(self):
        each = self.random.choice(list(strips()))
        each.mute = not each.mute

    def rename(self):
        self.names += 1
        self.face.name = f"Head {self.names}"
        self.random.choice(list(self.face.data.shape_keys.key_blocks)[1:]).name = f"Key {self.names}"

    def reopen(self):
        reopen(self.folder)

    def append(self):
        """Into a new shot, where all the keys that came along are the animator's."""
        if len({*self.touched, *self.keyed.values()}) > 4 or self.names:
            return
        self.touched = {place: (None, self.keys_at(place)) for place in {*self.touched, *self.keyed.values()}}
        self.keyed = {}
        path = self.folder / f"earlier{len(list(self.folder.iterdir()))}.blend"
        bpy.ops.wm.save_as_mainfile(filepath=str(path))
        empty_scene()
        bpy.ops.wm.append(directory=f"{path}/Object/", filename="Head")
        select(self.face)
        self.add_line()

    def undo(self):
        """Whatever was done, even Bake or Clear."""
        before = dict(self.touched), dict(self.keyed)
        bpy.ops.ed.undo_push(message="before")
        self.random.choice([bpy.ops.alsac.bake, bpy.ops.alsac.clear, self.edit, self.slider, self.add_line])()
        bpy.ops.ed.undo_push(message="after")
        bpy.ops.ed.undo()
        self.touched, self.keyed = before

    def check(self):
        for place in PLACES:
            if place in self.touched:
                assert self.keys_at(place) == self.touched[place][1], f"the edited keys at {place} have changed"
            else:
                assert bool(self.keys_at(place)) == (place in self.keyed.values()), f"keys at {place}"


ACTIONS = "add_line sync_all sync_all sync_again slider edit edit move move mute rename reopen append undo".split()  # noqa: SIM905


@pytest.mark.parametrize("seed", range(8))
def test_the_promise_holds_after_every_step(brief, tmp_path, seed):
    animator, done = Animator(seed, brief, tmp_path), []
    for _ in range(STEPS):
        done.append(animator.random.choice(ACTIONS))
        print(done[-1])
        getattr(animator, done[-1])()
        animator.check()
    animator.sync_all()
    for name, place in animator.keyed.items():
        if name not in animator.edited():
            assert np.ptp(weights(animator.face.name, range(place, place + LENGTH)), axis=0).max() > 0.5
