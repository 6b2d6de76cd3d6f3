"""The training loop, which resumes from its checkpoint."""

import time
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from alsac.engine.phones import PHONES, STATE_VISEMES
from alsac.engine.visemes import CONTACTS, SIL, VISEMES

from .batches import Batch, Batches
from .corpus import VOICE
from .model import COLUMNS

COLUMN_VISEMES = torch.tensor([viseme for phone in PHONES for viseme in STATE_VISEMES[phone]])
POOLING = functional.one_hot(COLUMN_VISEMES).float()
# A missed closure is the mistake that every viewer sees.
VISEME_WEIGHTS = torch.tensor([1.5 if viseme in CONTACTS else 1.0 for viseme in range(len(VISEMES))])
PRETRAINED_SHARE = 0.07  # of the rate: faster, and Whisper forgets the song and the languages that we cannot teach it
WARM_UP, AVERAGED, SAVED = 100, 150, 100  # steps


@dataclass(frozen=True)
class Round:
    steps: int
    first_rate: float
    last_rate: float = 0.0
    dropout: float = 0.0
    taught: float = 0.0  # the share of a target that is the teacher's, where there is a label too

    def rate_at(self, step: int) -> float:
        return min(step / WARM_UP, 1) * float(np.interp(step, [0, self.steps + 1], [self.first_rate, self.last_rate]))


def targets_of(batch: Batch, taught: float) -> Tensor:
    """The chance of each state at each frame; all zero where nothing is known."""
    columns = torch.from_numpy(batch.columns)[..., None]
    targets = torch.zeros(*batch.columns.shape, COLUMNS).scatter_(-1, columns.clamp(min=0), (columns >= 0).float())
    if batch.logs is None:
        return targets
    share = torch.where(columns < 0, (columns != VOICE).float(), taught)
    return targets.lerp_(torch.from_numpy(batch.logs).float().exp_(), share)


def loss_of(logits: Tensor, targets: Tensor, voiced: Tensor) -> tuple[Tensor, Tensor]:
    """Cross-entropy on phone states plus that on their summed visemes; and the latter alone, to report."""
    chances, wanted = torch.softmax(logits, -1), targets @ POOLING
    visemes, weight = chances @ POOLING, wanted @ VISEME_WEIGHTS
    # The floors bound what a wrong automatic label can cost.
    state = -(targets * torch.log(chances + 1e-3)).sum(-1)
    seen = -(wanted * torch.log(visemes + 0.01)).sum(-1)
    resting = -torch.log(1.001 - visemes[..., SIL]) * voiced
    return ((state + seen) * weight + 2 * resting).sum() / weight.sum(), seen.sum() / wanted.sum()


def fit(model: nn.Module, batches: Batches, plan: Round, checkpoint: Path) -> None:
    """Leaves `model` with a running mean of its latest weights."""
    named = {name: weights for name, weights in model.named_parameters() if weights.requires_grad}
    pretrained = [named.pop(name) for name in list(named) if name.startswith("encoder.")]
    matrices = [named.pop(name) for name in list(named) if "blocks." in name and named[name].ndim == 2]
    groups = [{"params": list(named.values())}, {"params": pretrained, "share": PRETRAINED_SHARE}]
    optimisers = [
        torch.optim.Muon(matrices, weight_decay=0.05, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(groups, betas=(0.9, 0.98), weight_decay=0.01, fused=True),
    ]
    mean = deepcopy(model)
    parts: list[nn.Module | torch.optim.Optimizer] = [mean, model, *optimisers]
    done = 0
    if checkpoint.exists():
        done, *saved = torch.load(checkpoint)
        for part, state in zip(parts, saved, strict=True):
            part.load_state_dict(state)
    began, recent = time.time(), []
    random = np.random.default_rng([done, *checkpoint.stem.encode()])
    drawn = batches.draw(random)
    for step in range(done + 1, plan.steps + 1):
        batch = next(drawn)
        logits = model(torch.from_numpy(batch.features), plan.dropout)
        loss, seen = loss_of(logits, targets_of(batch, plan.taught), torch.from_numpy(batch.columns == VOICE))
        torch.autograd.backward(loss)
        for optimiser in optimisers:
            for group in optimiser.param_groups:
                group["lr"] = plan.rate_at(step) * group.get("share", 1)
            optimiser.step()
            optimiser.zero_grad()
        if step % 5 == 0:
            for slow, quick in zip(mean.parameters(), model.parameters(), strict=True):
                slow.data.lerp_(quick.data, 5 / min(step, AVERAGED))
        recent.append(seen.item())
        if step % SAVED == 0 or step == plan.steps:
            print(
                f"{checkpoint.stem} {step}/{plan.steps} loss {np.mean(recent):.3f} {time.time() - began:.0f} s",
                flush=True,
            )
            recent.clear()
            torch.save([step, *(part.state_dict() for part in parts)], checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
    model.load_state_dict(mean.state_dict())
