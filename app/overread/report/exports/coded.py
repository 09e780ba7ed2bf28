"""The coded figures and remarks that FHIR and HL7 v2 results share."""

from collections.abc import Iterator

from overread.core.scan import Subject
from overread.report.content import BURDEN_KINDS, Report, Withheld
from overread.report.heading import Signature
from overread.report.summary import cautions
from overread.report.topics import TOPICS
from overread.review.findings.figures import percent as percent_of
from overread.review.kinds import EpisodeKind
from overread.review.summary.drafting.morphologies import MOST_NAMED
from overread.review.summary.wording import capitalised

REPORT_CODES = {  # LOINC's, by the kind of study
    "holter": ("18754-2", "Ambulatory cardiac rhythm monitor (Holter) study"),
    "resting": ("11524-6", "EKG study"),
    "strip": ("11524-6", "EKG study"),
}

CodedFigure = tuple[str, str, Withheld | None, float | None, str]  # code, name, …, value, UCUM


def remarks(report: Report, signature: Signature | None) -> list[str]:
    """Return the lines that follow the statements."""
    unassessed = ", ".join(report.unassessed_words)
    lines = [f"Not assessed: {unassessed}."] if unassessed else []
    if report.notes.summary:
        lines.append(f"Technician's summary: {report.notes.summary}")
    lines += cautions(report)
    if signature and signature.number > 1:
        earlier = signature.number - 1
        lines.append(f"This amendment supersedes report {earlier}. Reason: {signature.reason}")
    return lines


def coded_figures(report: Report) -> Iterator[CodedFigure]:
    """Yield each figure as its code, name, reason for being withheld, value and UCUM unit."""
    figures, rates, withheld = report.figures, report.figures.heart_rate, report.withheld.get
    yield "duration_s", "Time recorded", None, figures.duration_s, "s"
    yield "analysable_s", "Time analysable", None, figures.analysable_s, "s"
    yield "beat_count", "Beats", None, figures.beat_count if figures.analysable_s else None, "1"
    yield "mean_bpm", "Average heart rate", withheld("rate"), rates.mean_bpm, "/min"
    for word, title, key, extreme in (
        ("lowest", "Minimum", "rate", rates.lowest),
        ("highest", "Maximum", "highest_rate", rates.highest),
    ):
        name, bpm = f"{title} heart rate", extreme.bpm if extreme else None
        yield f"{word}_bpm", name, withheld(key), bpm, "/min"
    for subject, percent in (
        (Subject.V_BEATS, figures.v_burden_percent),
        (Subject.S_BEATS, figures.s_burden_percent),
        (Subject.PACED_BEATS, figures.paced_percent),
    ):
        name, code = capitalised(TOPICS[subject].name), subject.replace("beats", "burden_percent")
        yield subject.value, name, withheld(subject), TOPICS[subject].count(figures), "1"
        yield code, f"{name}, burden", withheld(subject), percent, "%"
    for kind in BURDEN_KINDS:
        burden = percent_of(figures.episodes[kind].total_s, figures.analysable_s)
        yield f"{kind}_burden_percent", f"{kind.spec.label} burden", withheld(kind), burden, "%"
    for kind in EpisodeKind:
        if title := kind.spec.fhir_title:
            yield f"{kind}_count", title, withheld(kind), TOPICS[kind].count(figures), "1"
    pause = figures.episodes[EpisodeKind.PAUSE].longest
    longest_s = pause.duration_s if pause else None
    yield "longest_pause_s", "Longest pause", withheld(EpisodeKind.PAUSE), longest_s, "s"
    yield from _interval_figures(report)
    yield from _ectopy_figures(report)
    yield from _variability_figures(report)


def _ectopy_figures(report: Report) -> Iterator[CodedFigure]:
    for interval in report.burden_intervals:
        if interval.topic not in report.withheld:
            code, name = f"{interval.topic[0]}_burden", capitalised(TOPICS[interval.topic].name)
            for end, percent in (("low", interval.low_percent), ("high", interval.high_percent)):
                title = f"{name}, burden, {end} end of the 95% interval"
                yield f"{code}_{end}_percent", title, None, percent, "%"
    for group in report.pvc_morphologies[:MOST_NAMED]:
        if group.number and not report.is_short_ecg and Subject.V_BEATS not in report.withheld:
            code, name = f"pvc_morphology_{group.number}", f"PVC morphology {group.number}"
            yield f"{code}_burden_percent", f"{name}, burden", None, group.burden_percent, "%"
            yield f"{code}_coupling_ms", f"{name}, coupling interval", None, group.coupling_ms, "ms"


def _variability_figures(report: Report) -> Iterator[CodedFigure]:
    """Yield turbulence, and the variability of the first day that has the 24-hour figures."""
    if report.variability is None:
        return
    if day := next((day.figures for day in report.variability.days if day.figures), None):
        yield "sdnn_ms", "SDNN, 24 hours", None, day.sdnn_ms, "ms"
        yield "rmssd_ms", "RMSSD, 24 hours", None, day.rmssd_ms, "ms"
        yield "dc_ms", "Deceleration capacity, 24 hours", None, day.deceleration_capacity_ms, "ms"
    if found := report.variability.turbulence:
        yield "turbulence_onset_percent", "Turbulence onset", None, found.onset_percent, "%"
        yield "turbulence_slope", "Turbulence slope", None, found.slope_ms_per_beat, "ms/{beat}"


def _interval_figures(report: Report) -> Iterator[CodedFigure]:
    if report.intervals is None or "intervals" in report.rejected_keys:
        return
    for trend in report.intervals.trends:
        if trend.lead is None and trend.name != "qtc_other":
            yield f"{trend.name}_ms", f"Median {trend.label}", None, trend.median, "ms"
