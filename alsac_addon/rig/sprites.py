"""Numbers that choose a cell of a sprite sheet. Between two cells lies half of each, so they must step."""

import re
from collections.abc import Iterator

from bpy.types import ID, FCurve, Node, NodeTree, Object

from ...engine.rigs.words import words
from ..scene.characters import Character
from . import rna
from .channel import Channel

CELL_WORDS = frozenset(("sprite", "cell", "atlas", "uv", "tile", "frame", "index"))


def picks_cells(character: Character, channel: Channel) -> bool:
    """Whether it moves a texture, by itself or through a driver or a UV Warp; or is a property that says so."""
    if channel.path.endswith('"]') and not CELL_WORDS.isdisjoint(words(channel.path.rpartition("[")[2])):
        return True
    bone = rna.named(channel.path, "pose.bones")
    warps = (each for obj in character.objects for each in obj.modifiers if each.type == "UV_WARP")
    handles = {
        (getattr(each, f"object_{end}"), getattr(each, f"bone_{end}")) for each in warps for end in ("from", "to")
    }
    if (channel.object, bone) in handles and not channel.path.endswith('"]'):
        return True
    drivers = (curve for obj in character.objects for curve in _texture_drivers(obj))
    return _moves_texture(channel.block, channel.path) or any(_reads(curve, channel, bone) for curve in drivers)


def _texture_drivers(obj: Object) -> Iterator[FCurve]:
    trees = [slot.material.node_tree for slot in obj.material_slots if slot.material and slot.material.node_tree]
    blocks: list[Object | NodeTree] = [obj, *trees]
    for block in blocks:
        drivers = block.animation_data.drivers if block.animation_data else ()
        yield from (curve for curve in drivers if _moves_texture(block, curve.data_path))


def _reads(curve: FCurve, channel: Channel, bone: str) -> bool:
    for variable in curve.driver.variables if curve.driver else ():
        for target in (target for target in variable.targets if target.id == channel.block):
            if variable.type == "SINGLE_PROP":
                if re.sub(r"\[\d+\]$|\.[xyz]$", "", target.data_path) == channel.path:
                    return True
            elif target.bone_target == bone and not channel.path.endswith('"]'):
                return True
    return False


def _moves_texture(block: ID, path: str) -> bool:
    if isinstance(block, NodeTree):
        node = block.nodes.get(rna.named(path, "nodes"))
        return node is not None and ("image_user" in path or _leads_to_a_lookup(node))
    modifier = block.modifiers.get(rna.named(path, "modifiers")) if isinstance(block, Object) else None
    return modifier is not None and modifier.type == "UV_WARP"


def _leads_to_a_lookup(node: Node) -> bool:
    reached = [node]
    for each in reached:
        links = [link for output in each.outputs for link in output.links or () if link.to_node]
        if each.type == "MAPPING" or any(link.to_node and link.to_node.type == "TEX_IMAGE" for link in links):
            return True
        reached += [link.to_node for link in links if link.to_node and link.to_node not in reached]
    return False
