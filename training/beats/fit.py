"""Trains one network, on every patient or on all but one fold."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from overread.analysis.models.beat_network import BEAT_CLASSES
from training.beats.examples import Examples
from training.beats.model import BeatNetwork
from training.labelled import ANY_RHYTHM, OTHER, allow
from training.muon import Muon

STEPS = 1600  # a wider network and twice the steps fit unseen patients no better
LEARNING_RATE = 0.012
WEIGHT_DECAY = 0.1
RHYTHM_WEIGHT = 0.3
DROPPED_SHARE, OFFSET = 0.03, 0.05
HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()  # elsewhere it is emulated, and slow
# A batch's passages, by kind of example. Every few steps take strips instead, of any length.
PASSAGE_BEATS = 64
PASSAGES = {  # for each member of the ensemble
    "mitdb": (8, 10, 5),
    "svdb": (13, 17, 9),
    "simulated": (19, 13, 27),
    "healthy": (3, 3, 3),
    "rhythms": (2, 2, 2),
    "fibrillation": (3, 3, 2),
}
STRIP_EVERY = 4
STRIP_BEATS = (6, 8, 10, 12, 16, 24, 32, 40)
STRIPS = {"handheld": 36, "resting": 22, "simulated_strips": 36, "cuts": 26}


class Sampler:
    """Draws passages that lie within one recording, the eventful ones more often."""

    def __init__(self, examples: Examples, held_out: int | None) -> None:
        self.examples, self.usable = examples, examples.folds != held_out
        self.cumulative_weights: dict[int, np.ndarray] = {}

    def starts(self, length: int, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return the first rows of `count` random passages of `length` beats."""
        if length not in self.cumulative_weights:
            examples = self.examples
            eventful = examples.beats & allow("N") == 0
            eventful |= (examples.rhythms != OTHER) & (examples.rhythms != ANY_RHYTHM)
            eventful |= examples.timing[:, -3:].max(axis=1) > 0.6  # on a plateau, if only of sinus
            totals = np.pad(eventful.cumsum(), (0, length), mode="edge")
            interest = np.sqrt(1 + np.minimum(totals[length:] - totals[:-length], 12))
            self.cumulative_weights[length] = (
                interest * self.usable * (examples.beats_left >= length)
            ).cumsum()
        weights = self.cumulative_weights[length]
        return np.searchsorted(weights, rng.random(count) * weights[-1], side="right")


def fit(folder: Path, held_out: int | None, member: int) -> dict[str, np.ndarray]:
    """Train one member of the ensemble without the fold `held_out`, and return its weights."""
    seed = 10 * member + (0 if held_out is None else 1 + held_out)
    passages = {kind: counts[member] for kind, counts in PASSAGES.items()}
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(seed)
    samplers = {k: Sampler(Examples.load(folder, k), held_out) for k in PASSAGES | STRIPS}
    examples = samplers["svdb"].examples
    network = BeatNetwork(examples.by_lead.shape[2], examples.timing.shape[1])
    matrices = [p for p in network.parameters() if p.ndim == 2 and min(p.shape) > 16]
    others = [p for p in network.parameters() if p.ndim < 2 or min(p.shape) <= 16]
    optimisers = (
        Muon(matrices, WEIGHT_DECAY),
        torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0, fused=True),
    )
    for step in range(STEPS):
        is_strips = step % STRIP_EVERY == 0
        length = int(rng.choice(STRIP_BEATS)) if is_strips else PASSAGE_BEATS
        counts = STRIPS if is_strips else passages
        by_lead, lead_weights, timing, beats, rhythms = _batch(samplers, counts, length, rng)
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


def _batch(
    samplers: dict[str, Sampler], counts: dict[str, int], length: int, rng: np.random.Generator
) -> list[Tensor]:
    parts = []
    for kind, count in counts.items():
        rows = np.arange(length)[:, None] + samplers[kind].starts(length, count, rng)
        source = samplers[kind].examples
        columns = (source.by_lead, source.lead_weights, source.timing, source.beats, source.rhythms)
        parts.append([column.take(rows, axis=0) for column in columns])
    return [torch.from_numpy(np.concatenate(column, axis=1)) for column in zip(*parts, strict=True)]


def _blur(by_lead: Tensor) -> Tensor:
    """Drop and shift features a passage at a time, so that patients cannot be known by them."""
    shape = (1, *by_lead.shape[1:])
    kept = (torch.rand(shape) >= DROPPED_SHARE) / (1 - DROPPED_SHARE)
    return torch.addcmul(OFFSET * torch.randn(shape), by_lead.float(), kept)


def _set_loss(logits: Tensor, allowed: Tensor) -> Tensor:
    """Return minus the log of the probability given to all the allowed classes together."""
    bits = allowed[..., None] >> torch.arange(logits.shape[-1], dtype=torch.uint8) & 1
    return -((logits.softmax(dim=-1) * bits).sum(dim=-1) + 1e-5).log().mean()
