"""Where each atrial and ventricular activation in a range began, and which caused which.

The labels decide: a beat labelled V is never conducted, nor is any in complete block.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Attribute, Beats, Label, has_label
from overread.core.ranges import inside, merge_ranges
from overread.core.spans import SpanKind, merged_ranges
from overread.review.findings.p_waves import (
    LEAD_S,
    SAME_WAVE_S,
    SURE_P,
    UNLIKE_SINUS,
    p_waves_between,
)
from overread.review.state import StudyState

MARGIN_S = 8  # read beyond the range, for the sinus cycle and the lines that cross its edges
USUAL_ONSETS_MS = (50, 40)  # before a P wave's middle, and before a beat's position
SHORTEST_PR_S = 0.08  # from a P wave's onset: any sooner, the beat began by itself
QRS_T_S = (-0.12, 0.45)  # about a beat: where a P wave can hide
RETROGRADE_S = (0.08, 0.35)  # after a beat
BLOCKED_PAC_S = 0.28  # after a beat: on its T wave, where one that was not seen is drawn
AFTER_SPIKE_S = 0.16
SPIKE_TO_MARK_S = (-0.04, 0.2)  # from a ventricular spike to its beat's position
IN_QRS_S = (-0.06, 0.14)  # about a beat: a notch there is a P wave only if it looks like one
LONGEST_AV_DELAY_S = 0.35
# A pacemaker is tracking the atria where so many beats in a row have one AV delay, give or take.
TRACKED_BEATS, AV_JITTER_S = 3, 0.04
ON_TIME = 0.12  # of the sinus cycle
MOST_HIDDEN = 2  # P waves in a row

_CONDUCTED = (Label.NORMAL, Label.SUPRAVENTRICULAR, Label.ATRIAL_ESCAPE, Label.FUSION)
_ECTOPIC = (Label.SUPRAVENTRICULAR, Label.ATRIAL_ESCAPE)


class Focus(Enum):
    SINUS = auto()
    ATRIAL = auto()
    JUNCTIONAL = auto()
    VENTRICULAR = auto()
    PACED = auto()
    RETROGRADE = auto()  # of a P wave that the beat before it caused
    ABOVE = auto()  # of a beat that came through the AV node
    UNKNOWN = auto()


_FOCUS_OF_LABEL = {
    Label.JUNCTIONAL_ESCAPE: Focus.JUNCTIONAL,
    Label.VENTRICULAR: Focus.VENTRICULAR,
    Label.VENTRICULAR_ESCAPE: Focus.VENTRICULAR,
    Label.PACED: Focus.PACED,
}


@dataclass(kw_only=True, eq=False)
class Atrial:
    sample: int  # of the P wave's middle
    onset: int
    focus: Focus = Focus.SINUS
    is_seen: bool = True  # else presumed, doubtful, or inferred from the rhythm
    is_inferred: bool = False  # so that there is no P wave to remove
    is_linked: bool = False  # to a beat, either way
    is_cut_off: bool = False  # its beat, if it had one, lies beyond the readable signal


@dataclass(kw_only=True, eq=False)
class Ventricular:
    sample: int
    onset: int
    label: Label
    focus: Focus
    led_by: Atrial | None = None
    leads_back_to: Atrial | None = None


@dataclass(frozen=True, slots=True)
class AvSequence:
    atria: list[Atrial]
    ventricles: list[Ventricular]


def av_sequence(state: StudyState, start_sample: int, stop_sample: int) -> AvSequence:
    """Return the activations in a range, and for some seconds either side."""
    margin = round(MARGIN_S * state.scan.sampling_rate_hz)
    return _Reading(state, start_sample - margin, stop_sample + margin).sequence()


class _Reading:
    def __init__(self, state: StudyState, start: int, stop: int) -> None:
        self._state, self._rate_hz = state, state.scan.sampling_rate_hz
        labels, masks = state.findings.labels, state.findings.masks
        self._spans = [s for s in labels.spans if s.start_sample < stop and s.stop_sample > start]
        self._beats: Beats = masks.counted(labels.beats.between(start, stop))
        without_p = np.vstack([masks.af_or_flutter, masks.beatless])
        without_p = without_p[(without_p[:, 0] < stop) & (without_p[:, 1] > start)]
        self._without_p = merge_ranges(without_p.tolist())
        every = p_waves_between(state.scan, state.notes.p_waves, start, stop)
        self._p_reach, self._qrs_reach = _onset_samples(state, (start + stop) // 2)
        self._a_spikes, self._v_spikes = _spikes(state, start, stop)
        self._p = every[~inside(every.samples, self._without_p)]
        self._p = self._p[self._is_credible()]
        self._from_spikes = self._unseen_paced_waves()
        self._p = self._p.with_presumed(self._from_spikes)

    def sequence(self) -> AvSequence:
        p_waves = self._p
        # An artefact in a pause must not be drawn as block, so a lone P wave needs the usual shape.
        is_seen = ~p_waves.is_presumed & (p_waves.probability > SURE_P)
        is_seen &= ~(p_waves.likeness < UNLIKE_SINUS) | inside(
            p_waves.samples, merged_ranges(self._spans, {SpanKind.AV_BLOCK, SpanKind.BLOCKED_PAC})
        )
        atria = [
            Atrial(sample=sample, onset=sample - self._p_reach, is_seen=seen)
            for sample, seen in zip(p_waves.samples.tolist(), is_seen.tolist(), strict=True)
        ]
        for row in p_waves.samples.searchsorted(self._from_spikes):
            atria[row].is_inferred = True
        latest = p_waves.samples + round(LEAD_S[1] * self._rate_hz)
        is_hidden = inside(latest, self._state.findings.masks.beatless)
        for row in np.flatnonzero(is_hidden | (latest >= self._state.scan.sample_count)):
            atria[row].is_cut_off = True
        ventricles = self._ventricles(atria)
        self._link_tracked(atria, ventricles)
        self._name_atrial_foci(atria, ventricles)
        atria += self._hidden(atria, ventricles) + self._unseen_blocked_pacs(atria)
        return AvSequence(sorted(atria, key=lambda one: one.sample), ventricles)

    def _is_credible(self) -> NDArray[np.bool_]:
        """Return the P waves to draw. A doubtful one must lead a beat, or keep the atria's time."""
        p_waves, beats = self._p, self._beats
        in_qrs = beats.samples[:, None] + np.array(IN_QRS_S) * self._rate_hz
        is_unlike = p_waves.likeness < UNLIKE_SINUS
        is_credible = (p_waves.probability > SURE_P) & ~(
            is_unlike & inside(p_waves.samples, merge_ranges(in_qrs.round().astype(int).tolist()))
        )
        sure = p_waves.samples[p_waves.is_sure]
        if len(sure) > 1:
            cycle = np.percentile(np.diff(sure), 25, method="lower")  # some span unseen waves
            cycles = np.abs(p_waves.samples[:, None] - sure) / cycle
            whole = cycles.round().clip(1, MOST_HIDDEN + 1)
            is_credible |= (np.abs(cycles - whole) < ON_TIME / 2 * whole**0.5).any(axis=1)
        leaders = p_waves.leading(beats.samples, self._rate_hz)[self._is_conducted()]
        is_credible[leaders[leaders >= 0]] = True
        blocks = merged_ranges(self._spans, {SpanKind.AV_BLOCK, SpanKind.BLOCKED_PAC})
        return is_credible | inside(p_waves.samples, blocks) | self._follows_spike(p_waves.samples)

    def _is_conducted(self) -> NDArray[np.bool_]:
        """Return the beats whose labels say that they came through the AV node."""
        labels, atrial = self._beats.labels, Attribute.ATRIAL_PACED.value
        sites = self._beats.attributes & (atrial | Attribute.VENTRICULAR_PACED.value)
        is_atrial_paced = has_label(labels, Label.PACED) & (sites == atrial)
        return np.asarray(has_label(labels, *_CONDUCTED) | is_atrial_paced)

    def _follows_spike(self, samples: NDArray[np.int64]) -> NDArray[np.bool_]:
        earliest = samples - AFTER_SPIKE_S * self._rate_hz
        return self._a_spikes.searchsorted(samples) > self._a_spikes.searchsorted(earliest)

    def _unseen_paced_waves(self) -> NDArray[np.int64]:
        """Return where a P wave is presumed, after each atrial spike that has none."""
        spikes, samples = self._a_spikes, self._p.samples
        latest = spikes + AFTER_SPIKE_S * self._rate_hz
        due = spikes[samples.searchsorted(spikes) == samples.searchsorted(latest)] + self._p_reach
        is_removed = np.array([self._is_removed(one) for one in due[:, None]], np.bool_)
        return due[~is_removed & ~inside(due, self._without_p)]

    def _link_tracked(self, atria: list[Atrial], ventricles: list[Ventricular]) -> None:
        """Link each paced beat to the P wave that the pacemaker paced, or sensed and followed."""
        leaders = self._p.leading(self._beats.samples, self._rate_hz)
        delays_s = np.array(
            [
                (beat.onset - atria[row].onset) / self._rate_hz
                if row >= 0 and beat.focus is Focus.PACED
                else np.nan
                for beat, row in zip(ventricles, leaders, strict=True)
            ]
        )
        delays_s[(delays_s <= 0) | (delays_s > LONGEST_AV_DELAY_S)] = np.nan
        is_tracked = np.isfinite(delays_s)
        is_tracked[is_tracked] = self._follows_spike(self._p.samples[leaders[is_tracked]])
        for first in range(len(delays_s) - TRACKED_BEATS + 1):
            rows = slice(first, first + TRACKED_BEATS)
            is_tracked[rows] |= np.ptp(delays_s[rows]) <= AV_JITTER_S
        for row in np.flatnonzero(is_tracked):
            ventricles[row].led_by = wave = atria[leaders[row]]
            wave.is_linked, wave.is_seen = True, not self._p.is_presumed[leaders[row]]

    def _onset(self, sample: int, focus: Focus) -> int:
        """Return where a beat began: at its spike, if it was paced and that was seen."""
        bounds = sample - np.array(SPIKE_TO_MARK_S[::-1]) * self._rate_hz
        spikes = self._v_spikes[slice(*self._v_spikes.searchsorted(bounds))]
        return int(spikes[0]) if focus is Focus.PACED and len(spikes) else sample - self._qrs_reach

    def _within(self, samples: NDArray[np.int64], kind: SpanKind, *details: str) -> list[bool]:
        spans = [span for span in self._spans if not details or span.detail in details]
        return list(inside(samples, merged_ranges(spans, {kind})))

    def _ventricles(self, atria: list[Atrial]) -> list[Ventricular]:
        samples, found = self._beats.samples, []
        leaders = self._p.leading(samples, self._rate_hz)
        is_cut_off = self._within(samples, SpanKind.AV_BLOCK, "complete")
        is_junctional = self._within(samples, SpanKind.JUNCTIONAL)
        is_conducted = self._is_conducted()
        for row, (sample, code) in enumerate(zip(samples, self._beats.labels, strict=True)):
            label = Label(code)
            focus = Focus.ABOVE if is_conducted[row] else _FOCUS_OF_LABEL.get(label, Focus.UNKNOWN)
            onset = self._onset(int(sample), focus)
            beat = Ventricular(sample=int(sample), onset=onset, label=label, focus=focus)
            leader = atria[leaders[row]] if leaders[row] >= 0 else None
            if leader and onset - leader.onset < SHORTEST_PR_S * self._rate_hz:
                leader = None
            if focus is Focus.ABOVE and (is_cut_off[row] or (is_junctional[row] and not leader)):
                beat.focus = Focus.JUNCTIONAL
            elif focus is Focus.ABOVE and leader:
                beat.led_by, leader.is_linked = leader, True
                # Its beat bears out a faint P wave.
                leader.is_seen = not self._p.is_presumed[leaders[row]]
            found.append(beat)
        return found

    def _name_atrial_foci(self, atria: list[Atrial], ventricles: list[Ventricular]) -> None:
        samples, cycle = self._p.samples, self._sinus_cycle(atria, ventricles)
        is_ectopic = self._within(samples, SpanKind.ECTOPIC_ATRIAL)
        is_blocked_pac = self._within(samples, SpanKind.BLOCKED_PAC)
        is_early = np.diff(samples, prepend=np.nan) < (1 - ON_TIME) * cycle
        before = np.searchsorted(self._beats.samples, samples) - 1
        is_paced = self._follows_spike(samples)
        for beat in ventricles:
            if beat.led_by and beat.label in _ECTOPIC:
                beat.led_by.focus = Focus.ATRIAL
        for row, wave in enumerate(atria):
            beat_before = ventricles[before[row]] if before[row] >= 0 else None
            is_odd = is_early[row] and not self._p.likeness[row] > UNLIKE_SINUS
            is_odd &= self._p.probability[row] > SURE_P
            if is_paced[row]:
                wave.focus = Focus.PACED
            elif is_ectopic[row] or (is_blocked_pac[row] and not wave.is_linked):
                wave.focus = Focus.ATRIAL
            elif is_odd and not wave.is_linked and beat_before:
                delay_s = (wave.sample - beat_before.sample) / self._rate_hz
                is_soon = RETROGRADE_S[0] < delay_s < RETROGRADE_S[1]
                if is_soon and beat_before.focus not in (Focus.ABOVE, Focus.UNKNOWN):
                    wave.focus, wave.is_linked = Focus.RETROGRADE, True
                    beat_before.leads_back_to = wave
                else:
                    wave.focus = Focus.ATRIAL

    def _sinus_cycle(
        self, atria: list[Atrial], ventricles: list[Ventricular]
    ) -> NDArray[np.floating]:
        """Return, at each P wave, the median of the nearest cycles between sinus-like ones."""
        is_sinus = self._p.likeness > UNLIKE_SINUS
        ectopic = {id(beat.led_by) for beat in ventricles if beat.label in _ECTOPIC}
        is_sinus &= np.array([id(wave) not in ectopic for wave in atria], np.bool_)
        closing = 1 + np.flatnonzero(is_sinus[1:] & is_sinus[:-1])
        if len(closing) < 2:
            return np.full(len(atria), np.nan)
        cycles = self._p.samples[closing] - self._p.samples[closing - 1]
        near = np.searchsorted(closing, np.arange(len(atria)))[:, None] + np.arange(-3, 4)
        medians: NDArray[np.floating] = np.median(cycles.take(near, mode="clip"), axis=1)
        return medians

    def _hidden(self, atria: list[Atrial], ventricles: list[Ventricular]) -> list[Atrial]:
        """Return the sinus P waves that march out through a QRS or T wave, and lead no beat."""
        samples, cycle = self._p.samples, self._sinus_cycle(atria, ventricles)
        can_hide = ~self._is_conducted()
        can_hide |= np.array(self._within(self._beats.samples, SpanKind.AV_BLOCK), np.bool_)
        covers = self._beats.samples[can_hide, None] + np.array(QRS_T_S) * self._rate_hz
        covered = merge_ranges(covers.round().astype(int).tolist())
        found = []
        for row in 1 + np.flatnonzero(np.diff(samples) > 1.5 * cycle[1:]):
            cycles = (samples[row] - samples[row - 1]) / cycle[row]
            count = round(cycles)
            if count > MOST_HIDDEN + 1 or abs(cycles / count - 1) > ON_TIME:
                continue
            due = np.linspace(samples[row - 1], samples[row], count + 1)[1:-1].astype(np.int64)
            if (
                {atria[row - 1].focus, atria[row].focus} == {Focus.SINUS}
                and inside(due, covered).all()
                and not (self._is_removed(due) or inside(due, self._without_p).any())
            ):
                found += [self._inferred(sample, Focus.SINUS) for sample in due.tolist()]
        return found

    def _unseen_blocked_pacs(self, atria: list[Atrial]) -> list[Atrial]:
        """Return a P wave for each blocked PAC that is known only by its notch, or by a person."""
        found, lone = [], [wave.sample for wave in atria if not wave.is_linked]
        for span in (span for span in self._spans if span.kind is SpanKind.BLOCKED_PAC):
            opening = self._beats.samples.searchsorted((span.start_sample + span.stop_sample) // 2)
            due = self._beats.samples[:opening][-1:] + round(BLOCKED_PAC_S * self._rate_hz)
            is_found = any(span.start_sample <= sample < span.stop_sample for sample in lone)
            if len(due) and not is_found and not self._is_removed(due):
                found.append(self._inferred(int(due[0]), Focus.ATRIAL))
        return found

    def _is_removed(self, samples: NDArray[np.int64]) -> bool:
        removed = [int(key) for key, kept in self._state.notes.p_waves.items() if not kept]
        return bool((np.abs(samples[:, None] - removed) < 2 * SAME_WAVE_S * self._rate_hz).any())

    def _inferred(self, sample: int, focus: Focus) -> Atrial:
        onset = sample - self._p_reach
        return Atrial(sample=sample, onset=onset, focus=focus, is_seen=False, is_inferred=True)


def _spikes(state: StudyState, start: int, stop: int) -> tuple[NDArray[np.int64], ...]:
    """Return a range's atrial pacing spikes, and its ventricular ones."""
    if not (spikes := state.findings.pacemaker.spikes):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    rows = slice(*spikes.samples.searchsorted((start, stop)))
    samples, is_atrial = spikes.samples[rows], spikes.columns["is_atrial"][rows]
    return samples[is_atrial], samples[~is_atrial]


def _onset_samples(state: StudyState, sample: int) -> tuple[int, int]:
    """Return how long before their marks the P wave and the QRS begin, by the median beats."""
    reaches_ms = list(map(float, USUAL_ONSETS_MS))
    if stretches := state.findings.labels.stretches:
        row = int(stretches.samples.searchsorted(sample))
        near = slice(max(row - 8, 0), row + 8)
        p_onset, p_offset, qrs_onset = (
            stretches.at_ms(marker)[near]
            for marker in ("p_onset_ms", "p_offset_ms", "qrs_onset_ms")
        )
        for place, values in enumerate(((p_offset - p_onset) / 2, -qrs_onset)):
            if np.isfinite(values).any():
                reaches_ms[place] = float(np.nanmedian(values))
    p_reach, qrs_reach = (round(ms * state.scan.sampling_rate_hz / 1000) for ms in reaches_ms)
    return p_reach, qrs_reach
