"""Turning a timeline into samples, in fixed blocks so that any two windows agree."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from overread.simulate.artefacts import Artefact
from overread.simulate.noise import Curve, fade, smooth_noise
from overread.simulate.timeline import BREATH_HZ, Oscillation, Timeline
from overread.simulate.waves import TABLE_RATE_HZ, Body, Wave

BLOCK_SAMPLES = 1 << 15
_LONGEST_WAVE_S = 1.0
_WANDER_STEP_S = 0.05
# Each oscillation's frequency in Hz, how far its phase strays in radians, and its two axes.
_OSCILLATIONS = {
    "fibrillatory_waves": (6.3, 2.0, np.array([[0.1, 0.55, -0.75], [0.35, 0.4, 0.3]])),
    "vf": (4.9, 1.3, np.array([[0.55, 0.7, 0.3], [0.35, -0.2, -0.7]])),
}
_OSCILLATION_STREAM = 500


class Renderer:
    """A recording's window source, which draws a timeline's waves and noise."""

    def __init__(
        self,
        timeline: Timeline,
        body: Body,
        *,
        sampling_rate_hz: float,
        seed: int,
        noise_mv: float,
        wander_mv: float,
        artefacts: Sequence[Artefact],
    ) -> None:
        self._body, self._rate_hz, self._seed = body, sampling_rate_hz, seed
        self._noise_mv, self._wander_mv = noise_mv, wander_mv
        # Noise is added first, so that it does not show through a lead that is off.
        self._artefacts = sorted(artefacts, key=lambda a: a.kind in ("lead_off", "gap"))
        self._oscillations = timeline.oscillations
        self._waves = {}
        for wave, packed in timeline.waves.items():
            events = np.frombuffer(packed).reshape(-1, 3)
            self._waves[wave] = np.ascontiguousarray(events[np.argsort(events[:, 0])].T)
        self._block = lru_cache(maxsize=4)(self._render)

    def __call__(self, start: int, stop: int) -> NDArray[np.float32]:
        window = np.empty((len(self._body.leads), stop - start), dtype=np.float32)
        for block in range(start // BLOCK_SAMPLES, (stop - 1) // BLOCK_SAMPLES + 1):
            origin = block * BLOCK_SAMPLES
            begin, end = max(start, origin), min(stop, origin + BLOCK_SAMPLES)
            window[:, begin - start : end - start] = self._block(block)[
                :, begin - origin : end - origin
            ]
        return window

    def _render(self, block: int) -> NDArray[np.float32]:
        times_s = (block * BLOCK_SAMPLES + np.arange(BLOCK_SAMPLES)) / self._rate_hz
        rng = np.random.default_rng([self._seed, block, 1])
        window = rng.standard_normal((len(self._body.leads), BLOCK_SAMPLES), dtype=np.float32)
        window *= self._noise_mv
        self._add_wander(window, times_s)
        for wave in Wave:
            self._add_waves(window, times_s, wave)
        for kind, start_s, stop_s, size_mv in self._oscillations:
            if start_s < times_s[-1] and stop_s > times_s[0]:
                window += size_mv * fade(times_s, start_s, stop_s) * self._oscillate(kind, times_s)
        for artefact in self._artefacts:
            artefact.apply(window, times_s, self._body.leads, self._seed)
        return window

    def _add_wander(self, window: NDArray[np.float32], times_s: Curve) -> None:
        first, last = times_s[[0, -1]] // _WANDER_STEP_S
        coarse_s = np.arange(first, last + 2) * _WANDER_STEP_S
        breathing = 0.5 * np.sin(2 * np.pi * BREATH_HZ * coarse_s)
        drift = [smooth_noise(coarse_s, 0.3, self._seed, axis) + breathing for axis in range(3)]
        for values, coarse in zip(window, self._body.projection @ drift, strict=True):
            values += np.interp(times_s, coarse_s, 0.8 * self._wander_mv * coarse)

    def _add_waves(self, window: NDArray[np.float32], times_s: Curve, wave: Wave) -> None:
        near = np.searchsorted(
            self._waves[wave][0], (times_s[0] - _LONGEST_WAVE_S, times_s[-1] + _LONGEST_WAVE_S)
        )
        if near[0] == near[1]:
            return
        at_s, sizes, stretches = self._waves[wave][:, near[0] : near[1], None]
        first_s, table = self._body.table(wave)
        length = int(table.shape[1] / TABLE_RATE_HZ * stretches.max() * self._rate_hz) + 2
        onsets = (at_s + first_s * stretches - times_s[0]) * self._rate_hz
        samples = np.ceil(onsets).astype(np.int64) + np.arange(length)
        columns = ((samples - onsets) * (TABLE_RATE_HZ / self._rate_hz) / stretches).astype(
            np.int64
        )
        # Samples outside the block fall into a spare bin at either end.
        bins = np.clip(samples + 1, 0, BLOCK_SAMPLES + 1).ravel()
        for values, shape in zip(window, table, strict=True):
            heights_mv = (shape.take(columns, mode="clip") * sizes).ravel()
            values += np.bincount(bins, heights_mv, BLOCK_SAMPLES + 2)[1:-1]

    def _oscillate(self, kind: Oscillation, times_s: Curve) -> Curve:
        """Return each lead's fibrillation: two waves whose phases and sizes drift apart."""
        frequency_hz, stray, axes = _OSCILLATIONS[kind]
        wavelets = []
        for axis in range(len(axes)):
            stream = _OSCILLATION_STREAM + 2 * axis
            phase = 2 * np.pi * frequency_hz * (1 + 0.13 * axis) * times_s
            phase += stray * smooth_noise(times_s, 2.5, self._seed, stream)
            size = 0.85 + 0.3 * smooth_noise(times_s, 1.5, self._seed, stream + 1)
            wavelets.append(size * (np.sin(phase) + 0.2 * np.sin(2 * phase)))
        return self._body.projection @ axes.T @ wavelets
