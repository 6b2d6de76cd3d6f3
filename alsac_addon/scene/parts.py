"""Which objects belong together."""

from collections import defaultdict
from collections.abc import Iterable

from bpy.types import Object, Scene


class Family:
    """A scene's objects, by what each hangs on. Blender walks all objects for every `children`; this does so once."""

    def __init__(self, scene: Scene) -> None:
        self._parts: dict[Object | None, list[Object]] = defaultdict(list)
        self._present = set(scene.objects)
        for obj in scene.objects:
            self._parts[obj.parent].append(obj)

    def with_parts(self, objects: Iterable[Object], others: set[Object]) -> tuple[Object, ...]:
        """Those that are in the scene, and all that hang on them. Not into `others`: a rider is not the horse's."""
        found = [obj for obj in dict.fromkeys(objects) if obj in self._present]
        seen = {*found, *others}
        for obj in found:
            parts = [part for part in self._parts[obj] if part not in seen]
            seen.update(parts)
            found += parts
        return tuple(found)
