"""A report's details and figures in words, the same on the Confirm screen and in the PDF."""

from collections.abc import Iterator

from overread.core.beats import Label
from overread.core.scan import Subject
from overread.monitor.engines import LIVE_SUFFIX
from overread.report.content import BURDEN_KINDS, Report
from overread.report.topics import TOPICS
from overread.review.clock import full_date
from overread.review.findings.figures import RateExtreme
from overread.review.findings.pacemaker_failures import FAILURE_KINDS
from overread.review.kinds import MEASURED_SPANS, EpisodeKind
from overread.review.kinds.table import WIDE_QRS
from overread.review.summary.rhythm_context import sinus_range_bpm
from overread.review.summary.wording import (
    capitalised,
    count,
    duration,
    share,
)
from overread.review.values import Value

LONGEST_IN_HOURS_S = 50 * 3600
LEAST_DAILY_S = 12 * 3600  # analysable, for a count to be scaled to 24 hours
_DEVICES = {"none": "none", "pacemaker": "pacemaker", "icd": "ICD", "crt": "CRT"}

Row = tuple[str, str]  # a name and its value


class FigureGroup(Value):
    title: str
    rows: list[Row]


def details_in_words(report: Report) -> Iterator[Row]:
    """Yield what is known of the patient and the recording."""
    details, figures = report.notes.details, report.figures
    patient, age_years = details.patient, details.age_years(report.uploaded_on)
    about = (
        age_years is not None and count(age_years, "year"),
        patient.sex,
        patient.known_af and "known AF",
    )
    if any(about):
        yield "Patient", ", ".join(str(part) for part in about if part)
    clock_time = details.start_time and details.start_time.strftime("%H:%M:%S")
    day = details.start_date and full_date(details.start_date)
    start = " ".join(str(part) for part in (day, clock_time) if part)
    zone = f" {details.time_zone}" * bool(details.time_zone and clock_time)
    yield "Started", start + zone or "not known"
    if details.indication:
        yield "Indication", details.indication
    recorded = duration(figures.duration_s)
    analysable = f"{share(100 * figures.analysable_s / figures.duration_s)} analysable"
    if duration(figures.analysable_s) != recorded:
        analysable += f" ({duration(figures.analysable_s)})"
    if figures.duration_s > LONGEST_IN_HOURS_S:
        recorded = f"{figures.duration_s / 86_400:.1f} days"
    yield "Recorded", f"{recorded}, {analysable}"
    if patient.device:
        lower_bpm = patient.device_lower_rate_bpm
        parts = (
            _DEVICES[patient.device],
            patient.device_mode,
            lower_bpm and f"lower rate limit {lower_bpm} bpm",
        )
        yield "Device", ", ".join(str(part) for part in parts if part)
    for name, text in (("Medication", patient.medication), ("Referrer", patient.referrer)):
        if text:
            yield name, text
    leads = ", ".join(report.leads) if len(report.leads) <= 3 else str(len(report.leads))
    yield "Leads", f"{leads}; {report.sampling_rate_hz:g} Hz"


def cautions(report: Report) -> list[str]:
    """Return the warnings that the report prints about its recording, labels and signing."""
    found = []
    if report.research_recording:
        found.append("Signed as a research recording: not for a patient's record or care.")
    if report.is_child:
        limits = "were" if report.notes.limits_confirmed else "have not been"
        found.append(f"The scan was not validated in children. The limits {limits} confirmed.")
    found += report.warnings
    if report.method.endswith(LIVE_SUFFIX):
        found.append("These are the live monitor's labels, made without the whole recording.")
    rejected = any(s.status == "rejected" and s.start_sample is not None for s in report.statements)
    is_overruled = rejected or report.rhythm is not report.figures.rhythm
    if report.conclusions_overrule or (is_overruled and not report.is_short_ecg):
        found.append(
            "The physician overruled a drafted finding without changing its labels. Where the"
            " labels or figures and the conclusions differ, the conclusions hold."
        )
    return found


def figures_in_words(report: Report) -> list[FigureGroup]:
    """Return the summary of figures, as titled groups of names and values."""
    if report.figures.analysable_s == 0:
        return [FigureGroup(title="Figures", rows=[("All", "no data")])]
    if report.is_short_ecg:  # seconds of ECG cannot show that there is none of something
        return [FigureGroup(title="Rhythm and rate", rows=list(_rates(report))[:2])]
    groups = {
        "Rhythm and rate": _rates(report),
        "Ventricular": _ectopy(report, Subject.V_BEATS, report.figures.v_burden_percent),
        "Other episodes": _episodes(report),
        "Supraventricular": _ectopy(report, Subject.S_BEATS, report.figures.s_burden_percent),
    }
    return [FigureGroup(title=title, rows=list(rows)) for title, rows in groups.items()]


def _rates(report: Report) -> Iterator[Row]:
    totals, rates = report.figures, report.figures.heart_rate
    no_lowest, no_highest = report.withheld.get("rate"), report.withheld.get("highest_rate")

    def extreme(found: RateExtreme | None) -> str:
        if found is None:
            return "not measurable"
        return f"{found.bpm} bpm at {report.clock.describe(found.start_sample)}"

    yield "Rhythm", report.rhythm_name
    yield "Average", no_lowest or (f"{rates.mean_bpm} bpm" if rates.mean_bpm else "not measurable")
    yield "Minimum", no_lowest or extreme(rates.lowest)
    yield "Maximum", no_highest or extreme(rates.highest)
    if (sinus := sinus_range_bpm(totals, report.rhythm)) and not (no_lowest or no_highest):
        yield "Sinus range", f"{sinus[0]} to {sinus[1]} bpm"
    for name, part in report.day_and_night.items() if not (no_lowest or no_highest) else ():
        yield f"By {name}", f"average {part.mean_bpm} bpm, {part.lowest_bpm} to {part.highest_bpm}"
    yield "Beats", f"{totals.beat_count:,}"
    yield "Paced beats", _beats(report, Subject.PACED_BEATS, totals.paced_percent)


def _in_place_of(report: Report, topic_key: str) -> str | None:
    """Return the words that stand for a topic's figures, or None if there are some to give."""
    none = None if TOPICS[topic_key].count(report.figures) else "none"
    return report.withheld.get(topic_key) or none


def _beats(report: Report, subject: Subject, percent: float | None) -> str:
    number = TOPICS[subject].count(report.figures)
    return _in_place_of(report, subject) or f"{number:,} ({share(percent or 0)})"


def _ectopy(report: Report, subject: Subject, burden_percent: float | None) -> Iterator[Row]:
    yield capitalised(TOPICS[subject].name), _beats(report, subject, burden_percent)
    if report.reports(subject):
        yield from _groupings(report, subject)
    for kind in EpisodeKind:
        if kind.spec.statement == "runs" and kind.spec.subject is subject:
            yield from _kind_rows(report, kind, is_listed_if_none=bool(kind.spec.fhir_title))


def _groupings(report: Report, subject: Subject) -> Iterator[Row]:
    figures, grouping = report.figures, report.groupings.get(subject)
    hourly = 3600 * TOPICS[subject].count(figures) / figures.analysable_s
    if figures.analysable_s >= LEAST_DAILY_S:
        yield "Per 24 hours", f"{max(24 * hourly, 1):,.0f}"
    else:
        yield "Per hour", f"{hourly:,.0f}" if hourly >= 1 else "under 1"
    couplets, bigeminy, trigeminy = (
        figures.episodes[EpisodeKind(f"{subject[0]}_{pattern}")].count
        for pattern in ("couplet", "bigeminy", "trigeminy")
    )
    counts = {"Couplets": couplets}
    if grouping:
        counts = {"Singles": grouping.singles, **counts, "Triplets": grouping.triplets}
        counts["Longer runs"] = grouping.longer_runs
    yield from ((name, f"{number:,}" if number else "none") for name, number in counts.items())
    if subject is Subject.V_BEATS and (fusions := figures.beats[Label.FUSION.symbol]):
        yield "Fusion beats", f"{fusions:,}" + ", which count in couplets and runs" * (couplets > 0)
    for name, number in (("Bigeminy", bigeminy), ("Trigeminy", trigeminy)):
        if number:
            yield name, count(number, "episode")


def _episodes(report: Report) -> Iterator[Row]:
    kinds = [
        kind
        for kind in EpisodeKind
        if kind.spec.statement not in (None, "runs") and kind.spec.subject is not Subject.RATES
    ]
    for kind in sorted(
        kinds, key=lambda kind: kind.spec.subject not in (Subject.AF, Subject.FLUTTER)
    ):
        is_main = kind.spec.strip == "whole" or kind.value == kind.spec.subject
        yield from _kind_rows(
            report, kind, is_listed_if_none=is_main and bool(kind.spec.fhir_title)
        )


def _kind_rows(report: Report, kind: EpisodeKind, *, is_listed_if_none: bool) -> Iterator[Row]:
    topic, title = TOPICS[kind], row_title(kind)
    if words := _in_place_of(report, kind):
        # "VT: none" would mislead beside VF, and "AF: none" beside a burst of it.
        affirmed = {key for statement in report.standing for key in statement.affirms}
        misleads = words == "none" and not affirmed.isdisjoint({kind, *topic.also_denied})
        if topic.count(report.figures) or (is_listed_if_none and not misleads):
            yield title, words
        return
    longest = report.figures.episodes[kind].longest
    yield "Wide QRS" if longest and longest.detail == WIDE_QRS else title, _extent(report, kind)


def row_title(kind: EpisodeKind) -> str:
    """Return a kind's label, in the plural where the row counts single events."""
    if kind is EpisodeKind.AV_BLOCK:
        return "Second- or third-degree AV block"
    return kind.spec.label + "s" * (kind is EpisodeKind.PAUSE or kind.spec.statement == "events")


def _extent(report: Report, kind: EpisodeKind) -> str:
    figures, totals = report.figures, report.figures.episodes[kind]
    if kind in BURDEN_KINDS:
        burden = share(100 * totals.total_s / figures.analysable_s)
        rate_bpm = report.mean_rates_bpm.get(kind)
        rate = "" if rate_bpm is None else f", average {rate_bpm} bpm"
        return f"burden {burden}, {count(totals.count, 'episode')}{rate}"
    if kind is EpisodeKind.PAUSE:
        limit_s = report.notes.thresholds.long_pause_s
        return (
            f"{totals.count:,} ({figures.long_pause_count or 'none'} lasting {limit_s:g} s or more)"
        )
    if kind in FAILURE_KINDS and totals.longest:
        status = totals.longest.detail if totals.count == 1 else "suspected or confirmed"
        return f"{count(totals.count, 'episode')}, {status}"
    if kind.spec.statement == "episodes" or kind.value in MEASURED_SPANS:
        return f"{count(totals.count, 'episode')}, {duration(totals.total_s)}"
    return count(totals.count, "run") if kind.spec.is_run else f"{totals.count:,}"


def limits_in_words(report: Report) -> str:
    """Return the paragraph that states the study's thresholds and its scan method."""
    t = report.notes.thresholds
    intervals = f" Long PR over {t.long_pr_ms} ms; call now at a QTc of {t.critical_qtc_ms} ms."
    if Subject.BUNDLE_BRANCH_BLOCK not in report.unassessed:
        intervals += f" Wide QRS from {t.wide_qrs_ms} ms."
    if report.intervals:
        intervals += f" First-degree block lasts {t.first_degree_s:g} s;"
        intervals += f" an ST episode is {t.st_deviation_mv:g} mV for {t.st_episode_s:g} s."
    return (
        f"Limits: pause {t.shortest_pause_s:g} s;"
        f" bradycardia under {t.bradycardia_bpm:g} and tachycardia"
        f" over {t.tachycardia_bpm:g} bpm for {t.rate_episode_s:g} s; SVT and VT over"
        f" {t.fast_run_bpm:g} bpm, sustained VT over {t.sustained_vt_s:g} s; AIVR"
        f" from {t.accelerated_ivr_bpm:g} bpm; AF {t.af_episode_s:g} s,"
        f" bridging {t.af_bridge_s:g} s of noise; high PVC burden {t.high_v_burden_percent:g}%."
        f" Call now: pause {t.critical_pause_s:g} s ({t.critical_pause_in_af_s:g} s in AF); over"
        f" {t.critical_fast_bpm:g} or under {t.critical_slow_bpm:g} bpm for {t.critical_rate_s:g} s"
        f" (night {t.night_start_hour}:00 to {t.night_stop_hour}:00). Read today: VT of"
        f" {t.urgent_vt_beats} beats;"
        f" SVT over {t.urgent_svt_s:g} s; AF over {t.urgent_af_bpm:g} bpm."
        f"{'' if Subject.INTERVALS in report.unassessed else intervals}"
        f" Scanned by the method {report.method} {report.version}."
    )
