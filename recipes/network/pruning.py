"""Making a trained network smaller: drop the units that the others can best stand in for, and let them."""

import torch
from torch import Tensor

from .model import Block, Network

DAMPING = 1e-3  # of the units' mean power


def fewer(units: Tensor, weight: Tensor, count: int) -> tuple[Tensor, Tensor]:
    """Which `count` of `units` to keep, and the matrix that then best gives `units @ weight.T`.

    This is the optimal brain surgeon of Hassibi and Stork, on whole units.
    """
    units = units.flatten(0, -2)
    moments = (units.T @ units).double() / len(units)
    inverse = torch.linalg.inv(moments + DAMPING * moments.diag().mean() * torch.eye(len(moments)))
    kept, new = torch.arange(len(inverse)), weight.double()
    while len(kept) > count:
        order, dropped = (new.square().sum(0) / inverse.diag()).argsort(), max(1, (len(kept) - count) // 8)
        out, stay = order[:dropped], order[dropped:].sort().values
        through = torch.linalg.solve(inverse[out][:, out], inverse[out][:, stay])
        new, inverse = new[:, stay] - new[:, out] @ through, inverse[stay][:, stay] - inverse[stay][:, out] @ through
        kept = kept[stay]
    return kept, new.float()


@torch.no_grad()
def prune_network(network: Network, features: Tensor, hidden: int) -> None:
    """Keep so many hidden units in each block, and run the blocks that look further than one step at half the rate."""
    x = network.stem(features)
    for block in network.blocks:
        assert isinstance(block, Block)
        if block.widen.dilation > 1:
            block.span, block.widen.dilation = 2, (block.widen.dilation + 1) // 2
        kept, weight = fewer(block.hidden(x), block.narrow.weight, hidden)
        block.widen.weight, block.widen.bias = (torch.nn.Parameter(part[kept]) for part in block.widen.parameters())
        block.widen.out_features, block.narrow.weight = hidden, torch.nn.Parameter(weight.contiguous())
        x = block(x, 0)
