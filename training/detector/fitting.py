"""The detector's network in PyTorch, and one step of its training."""

import numpy as np
import torch
from torch.nn import functional

from overread.analysis.models.detector import describe_leads, read_rhythm
from training.muon import Muon

LEAD_WIDTH = 24
WIDTHS = (LEAD_WIDTH, 32, 40, 48, 48)  # at 16, 8, 4, 2 and 1 frames a second
# Each layer's taps, inputs and outputs.
LAYERS = {
    "lead_0": (16, 1, 16),
    "lead_1": (4, 16, LEAD_WIDTH),
    **{f"lead_{n}": (4, LEAD_WIDTH, LEAD_WIDTH) for n in (2, 3, 4)},
    "lead_5": (5, LEAD_WIDTH, LEAD_WIDTH),
    "lead_6": (3, LEAD_WIDTH, LEAD_WIDTH),
    "lead_wave": (1, LEAD_WIDTH, 2 * LEAD_WIDTH),
    "lead_context": (1, LEAD_WIDTH, 8 * LEAD_WIDTH),
    "lead_weight": (1, LEAD_WIDTH, 1),
    **{f"down_{n}": (4, WIDTHS[n], WIDTHS[n + 1]) for n in range(4)},
    "middle": (5, WIDTHS[4], WIDTHS[4]),
    **{f"up_{n}": (1, WIDTHS[n + 1], 2 * WIDTHS[n]) for n in range(4)},
    **{f"merge_{n}": (3, WIDTHS[n], WIDTHS[n]) for n in range(4)},
    "beat": (1, WIDTHS[0], 2),
    "state": (1, WIDTHS[2], 2),
}
HEADS = ("lead_weight", "beat", "state")
BATCH = 32
LEAD_COUNTS = (1, 2, 1, 2, 2, 1, 2, 3)  # batch by batch
LOSS_WEIGHTS = {"beat": 4.0, "offset": 0.5, "noise": 0.5, "vf": 1.0}
KERNEL_RATE, OTHER_RATE, KERNEL_DECAY, MOMENTUM = 0.012, 0.004, 0.03, 0.92


class Trainer:
    def __init__(self, seed):
        torch.manual_seed(seed)
        self.weights = {}
        for name, (taps, inputs, outputs) in LAYERS.items():
            spread = (0.1 if name in HEADS else 1.1) / np.sqrt(taps * inputs)
            self.weights[name] = (spread * torch.randn(outputs, taps * inputs)).requires_grad_()
            self.weights[f"{name}_bias"] = torch.zeros(outputs, requires_grad=True)
        kernels = {name: self.weights[name] for name in LAYERS if name not in HEADS}
        others = [array for name, array in self.weights.items() if name not in kernels]
        self._muon = Muon(list(kernels.values()), KERNEL_DECAY, MOMENTUM, like_adam=False)
        self._adam = torch.optim.Adam(others, betas=(0.9, 0.98), fused=True)

    @classmethod
    def resume(cls, path):
        """Return a trainer that starts from the saved weights."""
        trainer = cls(seed=0)
        with np.load(path) as arrays, torch.no_grad():
            for name, weight in trainer.weights.items():
                saved = torch.from_numpy(arrays[name])
                weight.copy_(saved.flatten(0, 1).T if name in LAYERS else saved)
        return trainer

    def step(self, examples, number, steps):
        """Train on one batch, and return its losses."""
        batch = examples.batch(BATCH, LEAD_COUNTS[number % len(LEAD_COUNTS)])
        losses = self._losses(*map(torch.from_numpy, batch))
        sum(LOSS_WEIGHTS[name] * loss for name, loss in losses.items()).backward()
        torch.nn.utils.clip_grad_norm_(self.weights.values(), 1.0)
        pace = min((number + 1) / 50, 1, 1.4 * (1 - number / steps) + 0.01)
        self._adam.param_groups[0]["lr"] = OTHER_RATE * pace
        self._adam.step()
        self._muon.param_groups[0]["lr"] = KERNEL_RATE * pace
        self._muon.step()
        for array in self.weights.values():
            array.grad = None
        return {name: loss.item() for name, loss in losses.items()}

    def arrays(self):
        """Return the weights in the layout that the NumPy detector loads."""
        arrays = {name: array.detach().numpy() for name, array in self.weights.items()}
        arrays |= {name: arrays[name].T.reshape(shape) for name, shape in LAYERS.items()}
        return {name: array.astype(np.float16) for name, array in arrays.items()}

    def forward(self, signal):
        leads = describe_leads(signal.flatten(0, 1)[..., None], self._convolve, torch.relu)
        weights = self._convolve("lead_weight", leads, 1).unflatten(0, signal.shape[:2]).softmax(1)
        fused = (leads.unflatten(0, signal.shape[:2]) * weights).sum(1)
        return read_rhythm(fused, self._convolve, torch.relu)

    def _losses(self, signal, hit, hit_weight, offset, offset_weight, *states):
        beat, state = self.forward(signal)
        cross_entropy = functional.binary_cross_entropy_with_logits
        offset_loss = functional.smooth_l1_loss(beat[..., 1], offset, reduction="none", beta=0.2)
        # A beat is found if its own frame or a neighbour says so.
        logit = beat[..., 0]
        logit = torch.where(hit > 0, functional.max_pool1d(logit, 3, 1, 1), logit)
        return {
            "beat": cross_entropy(logit, hit, hit_weight),
            "offset": (offset_loss * offset_weight).mean(),
            "noise": cross_entropy(state[..., 0], *states[:2]),
            "vf": cross_entropy(state[..., 1], *states[2:]),
        }

    def _convolve(self, name, signal, stride):
        taps, inputs, outputs = LAYERS[name]
        kernel, bias = self.weights[name], self.weights[f"{name}_bias"]
        if taps == 1:
            return functional.linear(signal, kernel, bias)
        padding = (taps - stride) // 2
        if inputs == 1:
            rows = functional.pad(signal[..., 0], (padding, padding)).unfold(1, taps, stride)
            return functional.linear(rows, kernel, bias)
        # Channels-last in two dimensions is the layout that PyTorch convolves fastest on a CPU.
        kernel = kernel.view(outputs, 1, taps, inputs).permute(0, 3, 1, 2)
        image = signal[:, None].permute(0, 3, 1, 2)
        result = functional.conv2d(image, kernel, bias, (1, stride), (0, padding))
        return result.permute(0, 2, 3, 1)[:, 0]
