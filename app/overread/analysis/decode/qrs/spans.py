"""From the evidence to beats and spans. The rules here keep lost signal and pauses apart."""

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.parameters import QrsParameters
from overread.analysis.decode.qrs.background import discount_background
from overread.analysis.decode.qrs.beats import possible_beats
from overread.analysis.decode.qrs.tachycardia import vt_spans
from overread.analysis.evidence.qrs.candidates import QrsEvidence
from overread.analysis.evidence.recording import Detection
from overread.analysis.models.detector import BEAT, SURE_BEAT
from overread.analysis.signal.gaps import SHORTEST_GAP_S
from overread.core.ranges import (
    Ranges,
    between,
    counts_inside,
    inside,
    lengths,
    overlaps,
    true_ranges,
    union,
    without,
)
from overread.core.recording import Recording
from overread.core.spans import POSSIBLE_ASYSTOLE, POSSIBLE_VF, Span, SpanKind, merged_ranges


def decode_qrs(evidence: QrsEvidence, recording: Recording, limits: QrsParameters) -> Detection:
    """Return the beats, and the spans of VF, VT, noise and no signal."""
    decoder = _QrsDecoder(evidence, recording, limits)
    return Detection(
        beat_samples=evidence.samples[decoder.beats],
        beat_probability=evidence.probability[decoder.beats],
        spans=tuple(decoder.spans()),
    )


class _QrsDecoder:
    """Decides the beats, VF, VT and unreadable ranges. All are in the recording's samples."""

    def __init__(self, evidence: QrsEvidence, recording: Recording, limits: QrsParameters) -> None:
        self._limits = limits
        self._evidence = evidence
        self._recording = recording
        self._rate_hz = recording.sampling_rate_hz
        self._whole = np.array([[0, recording.sample_count]])
        self._possible = possible_beats(evidence, self._rate_hz, recording.sample_count, limits)
        silences = self._at_least(
            self._between(self._samples_of(BEAT)), self._limits.long_interval_s
        )
        self._states = discount_background(evidence, silences, self._samples_of(SURE_BEAT), limits)
        self.no_signal = self._at_least(evidence.absent, SHORTEST_GAP_S)
        self.vf = self._find_vf()
        noise = self._find_noise()
        # The first and last seconds of VF are often too unlike the rest for the network.
        fringe = np.isin(noise, self.vf).any(axis=1)
        fringe &= lengths(noise) <= self._limits.vf_fringe_s * self._rate_hz
        self.vf, self.noise = union(self.vf, noise[fringe]), noise[~fringe]
        beats = self._beats_outside(self.noise)
        self.vt = vt_spans(self.vf, evidence.samples[beats], evidence, self._rate_hz, limits)
        vt = merged_ranges(self.vt, {SpanKind.VT})
        self.vf, self.noise = without(self.vf, vt), without(self.noise, vt)
        self.beats = beats[~inside(evidence.samples[beats], vt)]  # indices into the evidence

    def spans(self) -> list[Span]:
        vf = [Span(SpanKind.VF, start, stop) for start, stop in self.vf.tolist()]
        spans = vf + self.vt + self._unreadable_spans()
        return sorted(spans, key=lambda span: span.start_sample)

    def _where(self, holds: NDArray[np.bool_]) -> Ranges:
        samples = np.rint(true_ranges(holds) * self._evidence.frame_samples).astype(np.int64)
        return union(samples.clip(*self._whole[0]))

    def _at_least(self, ranges: Ranges, seconds: float) -> Ranges:
        return ranges[lengths(ranges) >= seconds * self._rate_hz]

    def _around(self, ranges: Ranges) -> Ranges:
        reach = round(self._limits.surroundings_s * self._rate_hz)
        return (ranges + np.array([-reach, reach])).clip(*self._whole[0])

    def _samples_of(self, least_probability: float) -> NDArray[np.int64]:
        chosen = self._possible[self._evidence.probability[self._possible] >= least_probability]
        return self._evidence.samples[chosen]

    def _beats_outside(self, noise: Ranges) -> NDArray[np.intp]:
        likely = self._possible[self._evidence.probability[self._possible] >= BEAT]
        excluded = union(noise, self.vf, self.no_signal)
        return likely[~inside(self._evidence.samples[likely], excluded)]

    def _between(self, beats: NDArray[np.int64]) -> Ranges:
        return between(beats, self._recording.sample_count)

    def _find_vf(self) -> Ranges:
        likely = self._where(self._states.vf >= self._limits.vf_likely)
        sure = union(self._where(self._states.vf >= self._limits.vf_sure), self._fluttering(likely))
        episodes = likely[overlaps(likely, sure) > 0]
        # VF waxes and wanes: it has not ended until there are beats again.
        gaps = np.column_stack((episodes[:-1, 1], episodes[1:, 0]))
        beatless = counts_inside(self._samples_of(SURE_BEAT), gaps) < self._limits.fewest_beats - 1
        episodes = union(
            episodes, gaps[beatless & (lengths(gaps) <= self._limits.vf_bridge_s * self._rate_hz)]
        )
        episodes = episodes[
            overlaps(episodes, sure) >= self._limits.shortest_sure_vf_s * self._rate_hz
        ]
        # Long noise will mimic VF too. With no beat near, the network must be sure of most.
        led_in = (
            counts_inside(self._samples_of(SURE_BEAT), self._around(episodes))
            >= self._limits.fewest_beats_amid_noise
        )
        episodes = episodes[
            led_in | (overlaps(episodes, sure) >= self._limits.mostly * lengths(episodes))
        ]
        pieces = without(self._at_least(episodes, self._limits.shortest_vf_s), self.no_signal)
        by_gap = np.isin(pieces, self.no_signal).any(axis=1)
        return pieces[
            ~by_gap
            | (overlaps(pieces, sure) >= self._limits.shortest_sure_vf_by_gap_s * self._rate_hz)
        ]

    def _fluttering(self, likely: Ranges) -> Ranges:
        """Return the runs of waves at a ventricular flutter rate that lie mostly in likely VF."""
        waves = self._samples_of(BEAT)
        cycles = np.column_stack((waves[:-1], waves[1:]))
        is_quick = lengths(cycles) < self._limits.flutter_cycle_s * self._rate_hz
        quick = self._at_least(union(cycles[is_quick]), self._limits.shortest_flutter_s)
        return quick[overlaps(quick, likely) >= self._limits.mostly * lengths(quick)]

    def _find_noise(self) -> Ranges:
        guessing = self._guessing()
        likely = self._where(guessing | (self._states.noise >= self._limits.noise_likely))
        sure = self._where(guessing | (self._states.noise >= self._limits.noise_sure))
        noise = likely[overlaps(likely, sure) >= self._limits.shortest_sure_noise_s * self._rate_hz]
        for _ in range(self._limits.island_rounds):
            noise = union(noise, self._doubtful_silences(noise))
            noise = union(noise, self._islands(noise))
        noise = union(noise, self._doubtful_silences(noise))
        return without(noise, union(self.vf, self.no_signal))

    def _guessing(self) -> NDArray[np.bool_]:
        """Return the frames with some noise, around which many beat probabilities are near 0.5."""
        probability, noise = self._evidence.probability, self._states.noise
        toss_ups = np.bincount(
            self._evidence.frames, 4 * probability * (1 - probability), len(noise)
        )
        window = np.ones(2 * self._limits.guessing_reach + 1)
        guesses, noise_sum = (
            np.convolve(values, window)[self._limits.guessing_reach : -self._limits.guessing_reach]
            for values in (toss_ups, noise)
        )
        return (guesses >= self._limits.most_guesses) & (
            noise_sum >= self._limits.noise_slight * len(window)
        )

    def _islands(self, noise: Ranges) -> Ranges:
        """Return the readable stretches beside noise that have too few beats to trust."""
        readable = without(self._whole, union(noise, self.no_signal))
        around = self._around(readable)
        amid_noise = overlaps(around, noise) > self._limits.mostly * (
            lengths(around) - lengths(readable)
        )
        amid_noise &= overlaps(around, noise) >= round(self._limits.surroundings_s * self._rate_hz)
        beats = counts_inside(self._samples_of(BEAT), readable)
        strict = np.maximum(self._limits.mostly * beats, self._limits.fewest_beats_amid_noise)
        needed = np.where(amid_noise, strict, beats.clip(1, self._limits.fewest_beats))
        few = counts_inside(self._samples_of(SURE_BEAT), readable) < needed
        by_noise = np.isin(readable, noise).any(axis=1)
        return readable[few & by_noise & (overlaps(readable, self.vf) == 0)]

    def _doubtful_silences(self, noise: Ranges) -> Ranges:
        """Return the parts of long stretches without a beat that cannot be trusted as pauses.

        A pause runs from a beat to the next, or to the first thing that could hide the next.
        """
        beats = self._evidence.samples[self._beats_outside(noise)]
        if not len(beats) and not len(self.vf):
            return self._whole
        silences = self._at_least(self._between(beats), self._limits.long_interval_s)
        doubtful_waves = self._doubtful_waves(silences)
        hiding = union(
            noise,
            self._evidence.stuck,
            self._where(self._states.noise >= self._limits.noise_possible),
            self._where(self._states.vf >= self._limits.vf_likely),
            self._where(self._states.drift >= self._limits.blocking_drift)
            + np.array([0, round(self._rate_hz)]),
            np.column_stack((doubtful_waves, doubtful_waves + 1)),
        )
        # With no beat before it, a quiet opening is as likely the recorder starting up.
        opening = self._at_least(self._between(beats)[:1], self._limits.asystole_s)
        clear = without(silences, union(hiding, self.vf))
        after_beat = np.isin(clear[:, 0], np.append(silences[:, 0], self.vf[:, 1]))
        whole = after_beat & np.isin(clear[:, 1], silences[:, 1])
        vouched = whole | (after_beat & (lengths(clear) >= self._limits.asystole_s * self._rate_hz))
        doubtful = union(without(silences, clear[vouched]), without(opening, self.vf))
        # The moment between a beat and a gap is ordinary signal, and too short for a pause.
        pieces = without(doubtful, self.no_signal)
        by_gap = np.isin(pieces, self.no_signal).any(axis=1)
        return pieces[~by_gap | (lengths(pieces) >= self._limits.long_interval_s * self._rate_hz)]

    def _doubtful_waves(self, silences: Ranges) -> NDArray[np.int64]:
        """Return the samples of waves that could be missed beats.

        One missed beat can be the whole of a short pause, so there any tall wave counts.
        """
        evidence, waves = self._evidence, self._possible
        short = silences[lengths(silences) < self._limits.asystole_s * self._rate_hz]
        middles = short + np.array([1, -1]) * round(self._limits.t_wave_s * self._rate_hz)
        swings = evidence.states.swing.take(evidence.frames[waves], mode="clip")
        is_tall = (swings >= self._limits.quiet_swing) & ~evidence.is_ripple[waves]
        is_tall &= inside(evidence.samples[waves], middles)
        return evidence.samples[
            waves[is_tall | (evidence.probability[waves] >= self._limits.doubtful_beat)]
        ]

    def _unreadable_spans(self) -> list[Span]:
        vf_like = self._at_least(
            self._where(self._states.vf >= self._limits.vf_possible),
            self._limits.shortest_possible_vf_s,
        )
        sure = self._samples_of(SURE_BEAT)
        quiet = union(
            self._where(self._states.swing < self._limits.quiet_swing), widest_gap=self._rate_hz
        )
        still = without(without(quiet, np.column_stack((sure, sure + 1))), self.no_signal)
        details = np.select(
            [
                overlaps(self.noise, vf_like) > 0,
                overlaps(self.noise, self._at_least(still, self._limits.asystole_s)) > 0,
            ],
            [POSSIBLE_VF, POSSIBLE_ASYSTOLE],
            "",
        )
        return [
            *(
                Span(SpanKind.NOISE, start, stop, detail)
                for (start, stop), detail in zip(self.noise.tolist(), details.tolist(), strict=True)
            ),
            *(self._no_signal_span(start, stop) for start, stop in self.no_signal.tolist()),
        ]

    def _no_signal_span(self, start: int, stop: int) -> Span:
        """Return a span of no signal, marked as possible asystole if flat on its own baseline.

        Asystole that is too coarsely sampled looks like a stuck signal.
        """
        detail = ""
        if stop - start >= self._limits.asystole_s * self._rate_hz:
            trace_mv = self._recording.read_mv(
                start - round(self._limits.asystole_s * self._rate_hz), start + 1
            )
            level_mv, before_mv = trace_mv[:, -1], trace_mv[:, :-1]
            if (abs(level_mv - np.median(before_mv, axis=1)) < np.ptp(before_mv, axis=1) / 4).any():
                detail = POSSIBLE_ASYSTOLE
        return Span(SpanKind.NO_SIGNAL, start, stop, detail)
