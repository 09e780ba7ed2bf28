"""Trains the wave network, in about five minutes of one core: `python -m training.waves.train`."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from overread.analysis.models import wave_network as network
from overread.analysis.models.wave_network import FRAME, PATCH, RHYTHMS, WAVES
from overread.analysis.signal.wave_input import RATE_HZ, network_inputs, qrs_sizes_mv, read_trace
from overread.core.recording import Recording
from training import halvaei
from training.bundles import save_weights
from training.muon import Muon
from training.waves.corpus import P_WINDOW_S, UNKNOWN_RHYTHM, build_corpus

WIDTH = 48
STEPS = 3600
BATCH = 16
CROP = 8 * RATE_HZ
LEARNING_RATE = 8e-3
# The share of examples from each source, for batches of one, two and three leads.
SOURCES = ("ludb", "qtdb", "constructed", "holter", "resting", "cinc2017")
MIXES = {1: (3, 2, 6, 2, 2, 8), 2: (4, 3, 7, 4, 5, 0), 3: (5, 0, 6, 0, 8, 0)}
LEAD_COUNTS = (1, 2, 1, 3, 2)


class Model(nn.Module):
    def __init__(self):
        super().__init__()
        self.stem = nn.Linear(2 * PATCH, WIDTH)
        self.lead_blocks = nn.ModuleList(
            nn.Linear(3 * WIDTH, WIDTH) for _ in network.LEAD_DILATIONS
        )
        self.joint_blocks = nn.ModuleList(
            nn.Linear(3 * WIDTH, WIDTH) for _ in network.JOINT_DILATIONS
        )
        self.waves = nn.Linear(WIDTH, FRAME * len(WAVES))
        self.p_wave = nn.Linear(WIDTH, FRAME)
        self.rhythm = nn.Linear(WIDTH, len(RHYTHMS))

    def forward(self, inputs):
        batch, leads, length, _ = inputs.shape
        margin = (PATCH - FRAME) // 2
        patches = functional.pad(inputs, (0, 0, margin, margin)).unfold(2, PATCH, FRAME)
        by_lead = self.stem(patches.reshape(batch * leads, length // FRAME, -1))
        by_lead = _blocks(self.lead_blocks, network.LEAD_DILATIONS, by_lead)
        joint = by_lead.unflatten(0, (batch, leads)).amax(dim=1) if leads > 1 else by_lead
        joint = _blocks(self.joint_blocks, network.JOINT_DILATIONS, joint)
        return (
            self.waves(by_lead).reshape(batch, leads, length, -1),
            self.p_wave(joint).flatten(1),
            self.rhythm(joint.mean(dim=1)),
        )


def _blocks(layers, dilations, steps):
    """Apply residual blocks as channels-last 2D convolutions, PyTorch's quickest on a CPU."""
    steps = steps.transpose(1, 2).unsqueeze(2)
    for layer, dilation in zip(layers, dilations, strict=True):
        kernel = layer.weight.view(WIDTH, 1, 3, WIDTH).permute(0, 3, 1, 2)
        steps = steps + functional.conv2d(
            steps.relu(), kernel, layer.bias, padding=(0, dilation), dilation=(1, dilation)
        )
    return steps.relu().squeeze(2).transpose(1, 2)


def real_noise(rng):
    """Return one long array of real noise, filtered as the network's input, with an SD of 1."""
    blends = [halvaei.real_noise_mv(rng, 30 * halvaei.RATE_HZ, 1) for _ in range(200)]
    recording = Recording.from_array(np.array(blends), halvaei.RATE_HZ)
    noise = read_trace(recording, 0, recording.sample_count).signal_mv
    return (noise / noise.std(axis=1, keepdims=True)).ravel()


def example(stretch, leads, noise, rng):
    """Return a random noisy crop: signal, wave targets, beats led by a P wave, and rhythm."""
    length = stretch.signal_mv.shape[1]
    step = min(np.exp(rng.uniform(-0.13, 0.13)), (length - 2) / CROP)
    latest = length - 2 - step * CROP
    start = rng.uniform(0, latest)
    if stretch.centres is not None:
        start = np.clip(rng.choice(stretch.centres) - rng.uniform(0.2, 0.8) * CROP, 0, latest)
    places = start + step * np.arange(CROP)
    left, share = places.astype(int), (places % 1).astype(np.float32)
    rows = np.resize(rng.permutation(len(stretch.signal_mv)), leads)

    def resampled(values, share):
        values = values[rows % len(values), left[0] : left[-1] + 2].astype(np.float32)
        return values[:, left - left[0]] * (1 - share) + values[:, left - left[0] + 1] * share

    signal = resampled(stretch.signal_mv, share)
    waves = resampled(stretch.waves, share[:, None])
    signal *= rng.choice([-1, 1, 1], (leads, 1)) / qrs_sizes_mv(signal)
    for lead in signal:
        first = rng.integers(len(noise) - CROP)
        lead += noise[first : first + CROP] * 0.1 * rng.random() ** 3
        lead += rng.standard_normal(CROP, np.float32) * 0.02 * rng.random() ** 3
        lead *= np.exp(rng.uniform(-0.3, 0.3))
    is_led, led = np.zeros(CROP, bool), ((stretch.led_beats - start) / step).astype(int)
    is_led[led[(led > P_WINDOW_S * RATE_HZ) & (led < CROP)]] = True
    return signal, waves, is_led, stretch.rhythm


def batch_of(corpus, leads, noise, rng):
    mix = np.array(MIXES[leads]) / sum(MIXES[leads])
    pools = [corpus[SOURCES[index]] for index in rng.choice(len(SOURCES), BATCH, p=mix)]
    examples = [example(pool[rng.integers(len(pool))], leads, noise, rng) for pool in pools]
    signal, *targets = map(np.array, zip(*examples, strict=True))
    return map(torch.from_numpy, (network_inputs(signal), *targets))


def _known_loss(logits, targets):
    weight = targets.isfinite().float()
    return functional.binary_cross_entropy_with_logits(logits, targets.nan_to_num(), weight)


def loss_of(model, inputs, waves, is_led, rhythm):
    wave_logits, p_logits, rhythm_logits = model(inputs)
    examples, beats = is_led.nonzero(as_tuple=True)
    windows = p_logits[
        examples[:, None], beats[:, None] - torch.arange(round(P_WINDOW_S * RATE_HZ))
    ]
    unmarked = functional.softplus(-windows.topk(8, dim=1).values).sum() / p_logits.numel()
    rhythm_loss = functional.cross_entropy(
        rhythm_logits, rhythm, ignore_index=UNKNOWN_RHYTHM, label_smoothing=0.02
    )
    p_loss = _known_loss(p_logits, waves[..., 0].amax(dim=1)) + 0.3 * unmarked
    return 2 * _known_loss(wave_logits, waves) + 2 * p_loss + 0.12 * rhythm_loss


def fit(corpus, steps=STEPS):
    torch.manual_seed(0)
    rng, model = np.random.default_rng(0), Model()
    noise = real_noise(rng)
    matrices = [layer.weight for layer in (model.stem, *model.lead_blocks, *model.joint_blocks)]
    rest = [p for p in model.parameters() if all(p is not matrix for matrix in matrices)]
    optimisers = Muon(matrices, weight_decay=0.03), torch.optim.AdamW(rest, weight_decay=0)
    mean_loss = 0.0
    for step in range(steps):
        model.zero_grad()
        leads = LEAD_COUNTS[step % len(LEAD_COUNTS)]
        loss = loss_of(model, *batch_of(corpus, leads, noise, rng))
        loss.backward()
        for optimiser in optimisers:
            share = min((step + 1) / 40, 1, 1.4 * (1 - step / steps))
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * share
            optimiser.step()
        mean_loss += (loss.item() - mean_loss) / min(step + 1, 200)
        if step % 200 == 199 or step == steps - 1:
            print(f"step {step + 1}: loss {mean_loss:.4f}", flush=True)
    return model


def main():
    layers = fit(build_corpus()).state_dict()
    save_weights("waves", {name: w.numpy().astype(np.float16) for name, w in layers.items()})


if __name__ == "__main__":
    main()
