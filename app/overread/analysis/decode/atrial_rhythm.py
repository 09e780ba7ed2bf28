"""AF and flutter: one path through the beats, from their timing, their P waves and the baseline."""

from itertools import pairwise

import numpy as np

from overread.analysis.decode.parameters import AtrialRhythmParameters
from overread.analysis.decode.paths import lasting_states
from overread.analysis.evidence.atria.timeline import AtrialEvidence
from overread.analysis.evidence.atria.waves import leading_p_waves, p_to_qrs_s
from overread.analysis.evidence.recording import Evidence
from overread.analysis.models.beat_network import FLUTTER
from overread.analysis.signal.arrays import (
    Floats,
    Mask,
    moving_mean,
    moving_quantiles,
    moving_sum,
    shifted,
)
from overread.analysis.signal.wave_input import Times
from overread.core.ranges import true_ranges
from overread.core.spans import Span, SpanKind


def find_af(
    evidence: Evidence,
    atria: AtrialEvidence,
    is_v: Mask,
    is_paced: Mask,
    limits: AtrialRhythmParameters,
) -> tuple[Span, ...]:
    """Return the spans of AF and flutter, bursts included."""
    samples, rate_hz, rr_s = (
        evidence.detection.beat_samples,
        evidence.sampling_rate_hz,
        evidence.beats.rr_s,
    )
    for_either, for_flutter = _log_odds(evidence, atria, limits)
    for_either[is_v] = for_either[is_v].clip(limits.v_log_odds)
    for_either[is_paced] = limits.v_log_odds  # AF is sought in the own beats
    known_rr_s = rr_s * ~evidence.beats.is_after_gap
    (usual_rr_s,) = moving_quantiles(rr_s, 8, 0.5, step=4)
    is_led = _has_usual_p(evidence.beats_s, atria, limits)
    is_sinus = _is_sinus_pair(evidence.beats_s, atria, is_led, limits)
    is_sinus |= is_led & (known_rr_s >= limits.pause_ratio * usual_rr_s)
    against = limits.sinus_weight * (is_sinus | _is_escape_rhythm(rr_s, atria, limits))
    against[is_led & (known_rr_s >= limits.pause_s)] = 4 * limits.switch_cost

    # A span opens just before its first beat, and closes before the pause that follows its last.
    edge = round(limits.edge_s * rate_hz)
    starts = np.append(0, np.maximum(samples[1:] - edge, samples[:-1] + 1))
    stops = np.append(np.minimum(samples[:-1] + edge, starts[1:]), evidence.sample_count)
    spans, activity = [], atria.activity
    wave_log_odds = np.maximum(activity.af_log_odds, activity.flutter_log_odds)
    is_af = lasting_states(for_either - against, limits.switch_cost)
    for first, stop in true_ranges(is_paced).tolist():
        is_af[first:stop] &= stop - first <= limits.bridged_paced_beats
    for first, stop in true_ranges(is_af).tolist():
        stop = _conversion(known_rr_s, first, stop, limits)
        seconds, is_own = (stops[stop - 1] - starts[first]) / rate_hz, ~is_paced[first:stop]
        mean = for_either[first:stop][is_own].sum() / max(is_own.sum(), 1)
        # The wave network's opinion is noisy beat by beat, but worth twice as much over a span.
        by_waves = wave_log_odds[first:stop].mean(dtype="f4")
        # The longer it stays irregular, the less each beat must show: slow, fine AF shows little.
        is_irregular = _is_irregular(rr_s[first:stop], limits)
        needed = np.interp((stop - first) * is_irregular, limits.lasting_beats, limits.least_means)
        is_sure = mean + limits.wave_weight * by_waves >= needed
        confidence = round(float(1 / (1 + np.exp(-mean))), 3)
        if seconds >= limits.episode_s and is_sure:
            is_flutter = _flutter_beats(
                for_flutter[first:stop], starts[first:stop] / rate_hz, limits
            )
            changes = first + 1 + np.flatnonzero(np.diff(is_flutter))
            for left, right in pairwise((first, *changes.tolist(), stop)):
                kind = SpanKind.FLUTTER if is_flutter[left - first] else SpanKind.AF
                end = stops[right - 1] if right == stop else starts[right]
                # A steady rhythm without P waves can pass for flutter, unless its waves are seen.
                if (
                    kind is SpanKind.AF
                    or activity.flutter_log_odds[left:right].mean(dtype="f4") > 0
                ):
                    spans.append(Span(kind, int(starts[left]), int(end), confidence=confidence))
        elif seconds >= limits.burst_s and is_sure and is_irregular:
            spans.append(
                Span(SpanKind.AF, int(starts[first]), int(stops[stop - 1]), "", confidence)
            )
    return tuple(spans)


def _log_odds(
    evidence: Evidence, atria: AtrialEvidence, limits: AtrialRhythmParameters
) -> tuple[Floats, Floats]:
    """Return each beat's log odds for AF or flutter, and for flutter against AF."""
    most, activity = limits.largest_log_odds, atria.activity
    by_beats, for_flutter = evidence.beats.network.atrial_log_odds()
    flutter = evidence.beats.network.rhythms[:, FLUTTER]
    wave_af, wave_flutter = (
        odds.astype(np.float32) for odds in (activity.af_log_odds, activity.flutter_log_odds)
    )
    by_waves = np.maximum(wave_af, wave_flutter).clip(-most, most)
    either = by_beats.clip(-most, most) + limits.wave_weight * by_waves + limits.bias
    # Where plain AF lies near, a doubtful stretch without P waves is likelier to be more of it.
    is_plain = moving_mean(either, limits.plain_beats) > limits.plain_log_odds
    is_near = moving_sum(is_plain.astype(np.float32), limits.near_beats) > 0
    either += limits.known_log_odds * is_near * (1 - activity.p_probability)
    for_flutter = for_flutter.clip(-most, most)

    # At a fixed ratio, the beat network can take flutter waves for P waves.
    rr_s = evidence.beats.rr_s
    steps = moving_mean(np.abs(np.diff(np.log(rr_s), prepend=0)), 4)
    is_suspect = (steps < limits.metronomic_step) & (rr_s > limits.fastest_metronomic_rr_s)
    is_suspect |= moving_mean(flutter, 4) > limits.suspect_flutter_probability
    is_suspect = moving_mean(is_suspect.astype(np.float32), limits.plain_beats) > 0.4
    is_seen = moving_mean(wave_flutter, 8) > limits.seen_flutter_log_odds
    is_fixed = is_suspect & is_seen & (activity.flutter_share > limits.least_flutter_share)
    for_flutter[is_fixed & (either < 0)] = most
    either[is_fixed] = either[is_fixed].clip(0.7 * most)
    return either, for_flutter


def _has_usual_p(beats_s: Times, atria: AtrialEvidence, limits: AtrialRhythmParameters) -> Mask:
    leaders = leading_p_waves(atria.p_waves.times_s, beats_s)
    is_like = np.append(atria.p_waves.likeness, 0)[leaders] > limits.like_p
    return is_like & (atria.activity.p_probability > limits.sure_p)


def _is_sinus_pair(
    beats_s: Times, atria: AtrialEvidence, is_led: Mask, limits: AtrialRhythmParameters
) -> Mask:
    """Return pairs of beats led at one PR. Coarse AF imitates that only at a fast rate."""
    is_pair = np.abs(np.diff(p_to_qrs_s(atria.p_waves.times_s, beats_s))) < limits.steady_pr_s
    is_pair &= is_led[1:] & is_led[:-1] & (np.diff(beats_s) > limits.fast_rr_s)
    return np.append(is_pair, False) | np.append(False, is_pair)


def _is_escape_rhythm(rr_s: Floats, atria: AtrialEvidence, limits: AtrialRhythmParameters) -> Mask:
    """Return three or more even intervals in a row, on a still baseline, far slower than the AF."""
    (usual_s,) = moving_quantiles(rr_s, 24, 0.5, step=8)
    is_slow = (rr_s > limits.escape_ratio * usual_s) & (atria.activity.af_log_odds < 0)
    is_even = is_slow & shifted(is_slow, -1)
    is_even &= np.abs(np.log(rr_s / shifted(rr_s, -1))) < limits.irregular_step
    is_middle = is_even & shifted(is_even, 1)
    return is_middle | shifted(is_middle, 1) | shifted(is_middle, -1)


def _conversion(rr_s: Floats, first: int, stop: int, limits: AtrialRhythmParameters) -> int:
    """Return where AF stops: at a pause near its end, since escape beats too lack P waves."""
    near = max(first + 1, stop - limits.escape_beats)
    usual_s = float(np.median(rr_s[max(first, near - 30) : near]))
    pauses = np.flatnonzero(rr_s[near:stop] >= min(limits.pause_s, limits.pause_ratio * usual_s))
    return near + int(pauses[0]) if len(pauses) and stop < len(rr_s) else stop


def _is_irregular(rr_s: Floats, limits: AtrialRhythmParameters) -> bool:
    steps = np.abs(np.diff(np.log(rr_s)))
    return len(steps) >= limits.burst_beats and bool(np.median(steps) > limits.irregular_step)


def _flutter_beats(log_odds: Floats, times_s: Times, limits: AtrialRhythmParameters) -> Mask:
    """Return which beats of an episode are flutter. Short pieces go to their neighbours."""
    is_flutter = lasting_states(log_odds, limits.flutter_switch_cost)
    commoner = bool(is_flutter.mean() > 0.5)
    for state in (not commoner, commoner):
        for first, stop in true_ranges(is_flutter == state).tolist():
            if (
                stop - first < len(times_s)
                and times_s[stop - 1] - times_s[first] < limits.episode_s
            ):
                is_flutter[first:stop] = not state
    return is_flutter
