"""Trains one network, on every patient or on all but one fold."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from overread.analysis.models.beat_network import BEAT_CLASSES
from training.beats.examples import Examples
from training.beats.model import BeatNetwork
from training.labelled import PLAIN, allow
from training.muon import Muon

STEPS = 2000  # more steps gain less than another member does, and a wider network nothing
LEARNING_RATE = 0.012
WEIGHT_DECAY = 0.1
RHYTHM_WEIGHT = 0.3
DROPPED_SHARE, OFFSET = 0.03, 0.05
WRONG_LABELS = 1e-3  # a floor under each probability, so that a wrong label cannot pull hard
HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()  # elsewhere it is emulated, and slow
PASSAGE_BEATS = 64
# A batch's passages, by kind of example, for each member. Strips are joined end to end.
PASSAGES = {
    "mitdb": (6, 7, 4),
    "svdb": (10, 14, 8),
    "simulated": (13, 9, 16),
    "simulated_subtle": (3, 2, 4),
    "healthy": (2, 2, 2),
    "rhythms": (2, 2, 2),
}
STRIP_PASSAGES = {
    "handheld": (2, 2, 2),
    "resting": (3, 2, 3),
    "simulated_strips": (4, 4, 5),
    "cuts": (3, 4, 2),
}


class Sampler:
    """Draws passages that lie within one recording, the eventful ones more often."""

    def __init__(self, examples: Examples, held_out: int | None, *, joins: bool) -> None:
        self.examples, self._rows = examples, np.flatnonzero(examples.folds != held_out)
        is_eventful = (examples.beats & allow("N") == 0) | (examples.rhythms & PLAIN == 0)
        is_eventful |= examples.timing[:, -3:].max(axis=1) > 0.6  # on a plateau, if only of sinus
        totals, left = is_eventful[self._rows].cumsum(), examples.beats_left[self._rows]
        interest = np.sqrt(1 + np.minimum(totals[PASSAGE_BEATS:] - totals[:-PASSAGE_BEATS], 12))
        can_start = np.roll(left, 1) == 1 if joins else left >= PASSAGE_BEATS
        self._cumulative_weights = (interest * can_start[:-PASSAGE_BEATS]).cumsum()

    def draw(self, count: int, rng: np.random.Generator) -> list[np.ndarray]:
        """Return the inputs and labels of `count` passages, shaped (beats, passages, ...)."""
        weights, of = self._cumulative_weights, self.examples
        starts = np.searchsorted(weights, rng.random(count) * weights[-1], side="right")
        rows = self._rows[np.arange(PASSAGE_BEATS)[:, None] + starts]
        columns = of.by_lead, of.lead_weights, of.timing, of.beats, of.rhythms
        return [column.take(rows, axis=0) for column in columns]


def fit(folder: Path, held_out: int | None, member: int) -> dict[str, np.ndarray]:
    """Train one member of the ensemble without the fold `held_out`, and return its weights."""
    seed = 10 * member + (0 if held_out is None else 1 + held_out)
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng, counts = np.random.default_rng(seed), PASSAGES | STRIP_PASSAGES
    samplers = {
        kind: Sampler(Examples.load(folder, kind), held_out, joins=kind in STRIP_PASSAGES)
        for kind in counts
    }
    examples = samplers["svdb"].examples
    network = BeatNetwork(examples.by_lead.shape[2], examples.timing.shape[1])
    matrices = [p for p in network.parameters() if p.ndim == 2 and min(p.shape) > 16]
    others = [p for p in network.parameters() if p.ndim < 2 or min(p.shape) <= 16]
    optimisers = (
        Muon(matrices, WEIGHT_DECAY),
        torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0, fused=True),
    )
    for step in range(STEPS):
        parts = (samplers[kind].draw(of[member], rng) for kind, of in counts.items())
        by_lead, lead_weights, timing, beats, rhythms = (
            torch.from_numpy(np.concatenate(column, axis=1)) for column in zip(*parts, strict=True)
        )
        with torch.autocast("cpu", enabled=HAS_BFLOAT16):
            logits = network(_blur(by_lead), lead_weights, timing.float()).float()
        loss = _set_loss(logits[..., : len(BEAT_CLASSES)], beats)
        loss = loss + RHYTHM_WEIGHT * _set_loss(logits[..., len(BEAT_CLASSES) :], rhythms)
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.3)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * min(step / 30, 1 - step / STEPS)
            optimiser.step()
    return {name: value.numpy().astype(np.float16) for name, value in network.state_dict().items()}


def _blur(by_lead: Tensor) -> Tensor:
    """Drop and shift features a passage at a time, so that patients cannot be known by them."""
    shape = (1, *by_lead.shape[1:])
    kept = (torch.rand(shape) >= DROPPED_SHARE) / (1 - DROPPED_SHARE)
    return torch.addcmul(OFFSET * torch.randn(shape), by_lead.float(), kept)


def _set_loss(logits: Tensor, allowed: Tensor) -> Tensor:
    """Return minus the log of the probability given to all the allowed classes together."""
    bits = allowed[..., None] >> torch.arange(logits.shape[-1], dtype=torch.uint8) & 1
    return -((logits.softmax(dim=-1) * bits).sum(dim=-1) + WRONG_LABELS).log().mean()
