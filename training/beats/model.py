"""The network in PyTorch. `overread.analysis.models.beat_network` is its twin in NumPy."""

import torch
from torch import Tensor, nn

from overread.analysis.models.beat_network import (
    BEAT_CLASSES,
    GATES,
    LARGEST_GATE,
    LSTM_LAYERS,
    RHYTHM_CLASSES,
)


class BeatNetwork(nn.Module):
    def __init__(self, lead_features: int, timing_features: int, width: int = 64) -> None:
        super().__init__()
        self.lead_in = nn.Linear(lead_features, width)
        self.lead_out = nn.Linear(width, width)
        self.gate = nn.Linear(width, GATES)
        self.merge = nn.Linear(width + timing_features, width)
        self.lstms = nn.ModuleList(
            nn.LSTM(width, width // 2, bidirectional=True) for _ in range(LSTM_LAYERS)
        )
        self.head = nn.Linear(2 * width, width)
        self.out = nn.Linear(width, len(BEAT_CLASSES) + len(RHYTHM_CLASSES))
        with torch.no_grad():
            for name, bias in self.lstms.named_parameters():
                if "bias_ih" in name:  # some cells start with a long memory
                    bias[width // 2 : width] = torch.linspace(0, 3, width // 2)
                    bias[: width // 2] = -torch.linspace(0, 2, width // 2)

    def forward(self, by_lead: Tensor, lead_weights: Tensor, timing: Tensor) -> Tensor:
        """Return beat and rhythm logits. Inputs are shaped (beats, passages, ...)."""
        hidden = self.lead_in(by_lead).relu_()
        encoded = self.lead_out(hidden).relu().unflatten(-1, (GATES, -1))
        gates = (
            self.gate(hidden).clamp(-LARGEST_GATE, LARGEST_GATE).exp()
            * lead_weights.sqrt()[..., None]
        )
        gates = gates / (gates.sum(dim=2, keepdim=True) + 1e-9)
        pooled = (encoded * gates[..., None]).sum(dim=2).flatten(2)
        own = context = self.merge(torch.cat([pooled, timing], dim=2)).relu_()
        for lstm in self.lstms:
            context = context + lstm(context)[0]
        return self.out(self.head(torch.cat([own, context], dim=2)).relu_())
