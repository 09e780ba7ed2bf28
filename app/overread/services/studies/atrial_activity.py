"""A strip's P waves, atrial residual and spectrum, and a short ECG's median beats."""

import numpy as np

from overread.analysis.evidence.atria.residual import FLUTTER_BPM, atrial_residual, spectrum_of
from overread.analysis.evidence.atria.waves import find_waves, leading_p_waves
from overread.analysis.models.bundle import shipped_bundle
from overread.analysis.signal.wave_input import read_trace
from overread.core.median_beat import FIRST_MS, LIMB_WEIGHTS, STEP_MS, Markers
from overread.review.display.traces import packed_uv
from overread.review.summary.measurements import Measurements, current_markers, measure
from overread.review.values import Value
from overread.services.errors import NotFound, TooLarge
from overread.services.lab import Lab
from overread.services.studies.opening import open_study

LONGEST_S = 120
SHORTEST_S = 1
MARGIN_S = 3  # read on both sides, for more beats to average
_SHEET_ORDER = ("I", "II", *LIMB_WEIGHTS)


class PWave(Value):
    start_sample: int
    stop_sample: int
    leads_a_beat: bool


class AtrialActivity(Value):
    p_waves: list[PWave]
    start_sample: int
    stop_sample: int
    residual_uv: str
    """Base64 of 16-bit microvolts, evenly spaced over that range; empty if the lead is flat."""
    rates_bpm: list[float]
    power: list[float]
    peak_bpm: float | None
    """The highest at a flutter rate."""
    peak_share: float
    """Of the power, with its harmonics."""
    flutter_bpm: tuple[int, int] = FLUTTER_BPM


class MedianBeats(Value):
    revision: int
    beat_count: int
    first_ms: int = FIRST_MS
    step_ms: int = STEP_MS
    leads_uv: list[tuple[str, str]]
    markers: Markers
    moved: bool
    measurements: Measurements


def atrial_activity(lab: Lab, study_id: int, start: int, stop: int, lead: int) -> AtrialActivity:
    """Return the P waves in a range, and one lead's residual and its spectrum."""
    study = open_study(lab, study_id)
    recording = study.signal.recording()
    rate_hz, margin = recording.sampling_rate_hz, round(MARGIN_S * recording.sampling_rate_hz)
    if stop - start > LONGEST_S * rate_hz:
        raise TooLarge(f"Atrial activity is shown for at most {LONGEST_S} s at a time.")
    start, stop = max(start - margin, 0), min(stop + margin, recording.sample_count)
    if stop - start < SHORTEST_S * rate_hz or lead >= len(recording.leads):
        raise NotFound("The recording has no such stretch or lead.")

    waves = find_waves(read_trace(recording, start, stop), shipped_bundle().waves)
    beats = study.state.findings.beats.between(start, stop)
    leaders = leading_p_waves(waves.p_centres_s, beats.samples / rate_hz)
    residual_mv = np.zeros(0, np.float32)
    rates_bpm, power, peak_bpm, peak_share = [], [], None, 0.0
    if waves.live_leads[lead]:
        row = int(waves.live_leads[:lead].sum())
        residual_mv = atrial_residual(waves, row, beats.samples / rate_hz, beats.labels)
        spectrum = spectrum_of(residual_mv[None], waves.trace.rate_hz)
        rates_bpm, power = spectrum.rates_bpm.round(1).tolist(), spectrum.power[0].round(5).tolist()
        peak_bpm, peak_share = spectrum.flutter_peak(0)
    bounds = np.rint(waves.p_bounds_s * rate_hz).astype(np.int64).tolist()
    return AtrialActivity(
        p_waves=[
            PWave(start_sample=first, stop_sample=last, leads_a_beat=number in leaders)
            for number, (first, last) in enumerate(bounds)
        ],
        start_sample=start,
        stop_sample=stop,
        residual_uv=packed_uv(residual_mv),
        rates_bpm=rates_bpm,
        power=power,
        peak_bpm=peak_bpm,
        peak_share=peak_share,
    )


def median_beats(lab: Lab, study_id: int) -> MedianBeats | None:
    """Return a short ECG's median beat in each lead, or None if its scan has none."""
    state = open_study(lab, study_id).state
    median, markers, measured = state.scan.median_beat, current_markers(state), measure(state)
    if median is None or markers is None or measured is None:
        return None
    leads_mv = dict(zip(state.scan.leads, median.signal_mv, strict=True))
    names = {name.upper(): name for name in leads_mv}
    if {"I", "II"} <= names.keys() and len(names) > 3:
        limbs_mv = np.array([leads_mv[names["I"]], leads_mv[names["II"]]])
        for name, weights in LIMB_WEIGHTS.items():
            if name.upper() not in names:
                leads_mv[name] = np.array(weights, np.float32) @ limbs_mv
    ranks = {name.upper(): rank for rank, name in enumerate(_SHEET_ORDER)}
    ordered = sorted(leads_mv, key=lambda name: ranks.get(name.upper(), len(ranks)))
    return MedianBeats(
        revision=state.revision,
        beat_count=median.beat_count,
        leads_uv=[(name, packed_uv(leads_mv[name])) for name in ordered],
        markers=markers,
        moved=state.notes.markers is not None,
        measurements=measured,
    )
