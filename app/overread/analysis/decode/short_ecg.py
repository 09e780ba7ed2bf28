"""One rhythm for the whole of a strip or a resting ECG, which has too few beats for more."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from overread.analysis.decode.labels import Classes
from overread.analysis.decode.parameters import ShortEcgParameters
from overread.analysis.decode.results import ATRIAL_KINDS, CONDUCTED
from overread.analysis.evidence.atria.waves import p_to_qrs_s
from overread.analysis.evidence.recording import Evidence, ShortEcg
from overread.analysis.evidence.short_ecg import run_features as fives
from overread.analysis.evidence.short_ecg.likeness import qrs_likeness, qrs_width_s
from overread.analysis.evidence.short_ecg.median_beat import dominant_beats_s, median_beat
from overread.analysis.evidence.short_ecg.rhythm_features import rhythm_features
from overread.analysis.models.beat_network import S, V
from overread.analysis.models.bundle import Bundle
from overread.analysis.models.wave_network import RHYTHMS
from overread.analysis.signal.arrays import Mask
from overread.core.beats import Label, has_label
from overread.core.median_beat import MedianBeat
from overread.core.ranges import inside, true_ranges
from overread.core.scan import Reason, Rhythm
from overread.core.spans import POSSIBLE_ASYSTOLE, POSSIBLE_VF, Span, SpanKind, merged_ranges


@dataclass(frozen=True, slots=True, eq=False)
class RhythmDecision:
    classes: Classes
    spans: tuple[Span, ...] = ()  # AF or flutter; or noise, which replaces all other spans
    rhythm: Rhythm | None = None  # None leaves it to the beats


class ShortEcgDecoder:
    """Decides a short ECG's rhythm. `labels` are the beats' own, from before that decision."""

    def __init__(
        self,
        evidence: Evidence,
        ecg: ShortEcg,
        labels: NDArray[np.uint8],
        models: Bundle,
        limits: ShortEcgParameters,
    ) -> None:
        self._evidence, self._waves, self._labels = evidence, ecg.waves, labels
        self._models, self._limits, self._beats_s = models, limits, evidence.beats_s
        self._is_conducted = has_label(labels, *CONDUCTED)
        self.features = rhythm_features(
            ecg.waves,
            self._beats_s,
            self._is_conducted,
            evidence.detection.beat_probability,
            evidence.beats.network,
        )
        probabilities = models.strip_rhythm.probabilities(self.features).tolist()
        self._probability = dict(zip(RHYTHMS, probabilities, strict=True))
        self._rate_bpm = 60 / np.exp(self.features["log_rr_s"])
        self._is_regular = self.features["log_rr_step"] < np.log(limits.regular_step)
        is_normal, clusters = has_label(labels, Label.NORMAL), evidence.beats.morphology.cluster
        self._median = median_beat(
            ecg.signal_mv,
            evidence.sampling_rate_hz,
            dominant_beats_s(self._beats_s, clusters, is_normal, evidence.duration_s),
            ecg.waves,
        )

    def median_beat(self, spans: tuple[Span, ...]) -> MedianBeat | None:
        """Return the median beat, with P markers if a P wave leads the beats or may do so.

        Beneath AF they are kept unseen, so that the ECG has a PR if a person rejects the AF.
        """
        median, in_af = self._median, any(span.kind in ATRIAL_KINDS for span in spans)
        if median is None or in_af or self.features["steady_share"] >= self._limits.sinus_share:
            return median
        return replace(median, markers=replace(median.markers, p_onset_ms=None, p_offset_ms=None))

    def decide_rhythm(self, classes: Classes, spans: tuple[Span, ...]) -> RhythmDecision:
        """Return the ECG's rhythm, classes and spans. `spans` are AF and flutter as in a Holter."""
        limits, led_share = self._limits, self.features["led_share"]
        if self._is_ventricular():
            return RhythmDecision(classes, spans)
        if self._is_wide_without_p():
            return self._all_conducted_as(V, classes)
        if self._probability["noise"] > 0.5:
            return RhythmDecision(classes, (self._unreadable(),))
        if self._is_paroxysmal(spans):
            return RhythmDecision(classes, spans, Rhythm.SINUS)
        af, flutter = self._probability["af"], self._probability["flutter"]
        if af + flutter > self._probability["other"]:
            kind = SpanKind.AF if af >= flutter else SpanKind.FLUTTER
            whole = Span(kind, 0, self._evidence.sample_count, confidence=round(af + flutter, 3))
            return RhythmDecision(classes, (whole,))

        is_conducted = self._is_conducted.mean() >= limits.sinus_share
        if is_conducted and self._is_regular and led_share <= limits.no_p_share:
            if self._rate_bpm >= limits.slowest_wide_bpm and self._has_wide_qrs():
                return self._all_conducted_as(V, classes)
            if self._rate_bpm >= limits.slowest_svt_bpm:
                return self._all_conducted_as(S, classes)
        in_runs = classes.imposing(self._in_runs(classes), S)
        is_sinus = is_conducted and led_share >= limits.sinus_share
        return RhythmDecision(
            classes.after(Reason.STRIP_RUN, in_runs), (), Rhythm.SINUS if is_sinus else None
        )

    def _is_paroxysmal(self, spans: tuple[Span, ...]) -> bool:
        """Return whether AF starts or stops in the ECG, with plain P waves in the rest of it."""
        outside = ~inside(self._evidence.detection.beat_samples, merged_ranges(spans, ATRIAL_KINDS))
        is_led = np.isfinite(p_to_qrs_s(self._waves.p_centres_s, self._beats_s))[outside]
        fewest = max(self._limits.fewest_beats, self._limits.sinus_share * len(is_led))
        return bool(spans) and is_led.sum() >= fewest

    def _is_ventricular(self) -> bool:
        """Return whether there is VT or VF, which the rhythm model must never write off."""
        is_wide = has_label(self._labels, Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE, Label.PACED)
        has_span = any(s.kind in (SpanKind.VF, SpanKind.VT) for s in self._evidence.detection.spans)
        return has_span or bool(is_wide.mean() > 0.5 and self._is_regular)

    def _is_wide_without_p(self) -> bool:
        """Return whether a ventricular rhythm fills the ECG, and so passes for its usual beat."""
        limits = self._limits
        if not self._is_regular or self.features["led_share"] > limits.stray_p_share:
            return False
        if qrs_width_s(self._waves.trace, self._beats_s) < limits.very_wide_s:
            return False
        if self._rate_bpm > limits.slowest_vt_bpm:
            return True
        return self._has_wide_qrs() and self._probability["other"] > 0.5

    def _has_wide_qrs(self) -> bool:
        at = self._median.markers if self._median else None
        return at is not None and at.qrs_offset_ms - at.qrs_onset_ms >= self._limits.wide_qrs_ms

    def _all_conducted_as(self, kind: int, classes: Classes) -> RhythmDecision:
        change = classes.imposing(self._is_conducted, kind)
        return RhythmDecision(classes.after(Reason.STRIP_WITHOUT_P, change), rhythm=Rhythm.NO_P)

    def _in_runs(self, classes: Classes) -> Mask:
        """Return the beats in runs of SVT, which the beat network has too little context for."""
        limits, beats_s, trace = self._limits, self._beats_s, self._waves.trace
        found, nsv = np.zeros(len(beats_s), np.bool_), classes.nsv_probabilities
        if not len(firsts := fives.fast_fives(beats_s)):
            return found
        beat_probability = self._evidence.detection.beat_probability
        features = fives.run_features(trace, beats_s, firsts, beat_probability, nsv)
        is_run = self._models.strip_runs.probabilities(features)[:, 1] > limits.run_probability
        is_run &= features["mean_v_probability"] < 0.5  # never at the cost of a ventricular run
        found[firsts[is_run, None] + np.arange(fives.BEATS)] = True
        is_doubted = has_label(self._labels, Label.VENTRICULAR, Label.FUSION, Label.UNKNOWN)
        is_doubted &= qrs_likeness(trace, beats_s, fives.surest_normal(nsv)) > limits.same_qrs
        return found & (self._is_conducted | (is_doubted & (nsv[:, 2] < limits.sure_v)))

    def _unreadable(self) -> Span:
        """Return noise throughout. Whatever looked lethal in it stays, as a doubt for a person."""
        evidence = self._evidence
        details = {span.detail for span in evidence.detection.spans}
        run_beats = np.diff(true_ranges(has_label(self._labels, Label.VENTRICULAR))).max(initial=0)
        longest_s = np.diff(self._beats_s, prepend=0, append=evidence.duration_s).max()
        doubt = ""
        if POSSIBLE_VF in details or run_beats >= self._limits.doubtful_run_beats:
            doubt = POSSIBLE_VF
        elif POSSIBLE_ASYSTOLE in details or longest_s >= self._limits.doubtful_pause_s:
            doubt = POSSIBLE_ASYSTOLE
        confidence = round(self._probability["noise"], 3)
        return Span(SpanKind.NOISE, 0, evidence.sample_count, doubt, confidence)


def has_inverted_p(median: MedianBeat, leads: tuple[str, ...], limits: ShortEcgParameters) -> bool:
    """Return whether P is inverted in lead II, unless swapped cables invert lead I's too."""
    names, at = [lead.upper() for lead in leads], median.markers
    if at.p_onset_ms is None or at.p_offset_ms is None or not {"I", "II"} <= set(names):
        return False
    in_i, in_ii = (
        sum(
            median.area_mv_ms(names.index(name), at.p_onset_ms, at.p_offset_ms, baseline_ms)
            for baseline_ms in (at.p_onset_ms, at.p_offset_ms)
        )
        / 2
        for name in ("I", "II")
    )
    return in_ii < limits.inverted_p_mv_ms and in_ii < in_i
