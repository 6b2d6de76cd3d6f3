"""The training loop, which resumes from its checkpoint."""

import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from alsac.engine.phones import PHONES, STATE_VISEMES
from alsac.engine.visemes import CONTACTS, VISEMES

from .batches import Material, batch
from .model import Network

CROPS = 32
COLUMN_VISEMES = torch.tensor([viseme for phone in PHONES for viseme in STATE_VISEMES[phone]])
POOLING = torch.nn.functional.one_hot(COLUMN_VISEMES).float()
# A missed closure is the mistake that every viewer sees.
VISEME_WEIGHTS = torch.tensor([1.5 if viseme in CONTACTS else 1.0 for viseme in range(len(VISEMES))])


def loss_of(logits: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
    """Cross-entropy on phone states plus that on their summed visemes; and the latter alone, to report."""
    known, targets = targets >= 0, targets.clamp(min=0)[..., None]
    visemes = COLUMN_VISEMES[targets]
    chances = torch.softmax(logits, -1)
    # The floors bound what a wrong automatic label can cost.
    state = -torch.log(chances.gather(-1, targets) + 1e-3)[..., 0]
    seen = -torch.log((chances @ POOLING).gather(-1, visemes) + 0.01)[..., 0]
    weight = known * VISEME_WEIGHTS[visemes[..., 0]]
    return ((state + seen) * weight).sum() / weight.sum(), (seen * known).sum() / known.sum()


def fit(
    network: Network,
    materials: list[Material],
    steps: int,
    checkpoint: Path,
    *,
    dropout: float = 0.0,
    strength: float = 1,
    rate: float = 2.5e-3,
) -> None:
    matrices = [p for name, p in network.named_parameters() if name.startswith("blocks") and p.ndim == 2]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    optimisers = [
        torch.optim.Muon(matrices, weight_decay=0.05, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.01, fused=True),
    ]
    parts: list[Network | torch.optim.Optimizer] = [network, *optimisers]
    done = 0
    if checkpoint.exists():
        done, *saved = torch.load(checkpoint)
        for part, state in zip(parts, saved, strict=True):
            part.load_state_dict(state)
    random, began, recent = np.random.default_rng([steps, done]), time.time(), []
    for step in range(done + 1, steps + 1):
        features, targets = map(torch.from_numpy, batch(materials, CROPS, random, strength))
        loss, seen = loss_of(network(features, dropout), targets)
        loss.backward()
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(step / 100, 1, 0.01 + (1 - step / steps) / 0.75)
            optimiser.step()
            optimiser.zero_grad()
        recent.append(seen.item())
        if step % 200 == 0 or step == steps:
            print(
                f"{checkpoint.stem} {step}/{steps} loss {np.mean(recent):.3f} {time.time() - began:.0f} s", flush=True
            )
            recent.clear()
            torch.save([step, *(part.state_dict() for part in parts)], checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
