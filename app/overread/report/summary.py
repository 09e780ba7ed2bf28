"""A study's details and figures in words, the same on the confirm screen and in the PDF."""

from collections.abc import Iterable, Iterator

from overread.core.recording import Recording
from overread.core.scan import Rhythm, Subject
from overread.monitor.engines import LIVE_SUFFIX
from overread.review.findings.episodes import EpisodeKind
from overread.review.findings.figures import RateExtreme
from overread.review.state import StudyState
from overread.review.summary.burdens import ventricular_rate_bpm
from overread.review.summary.drafting.draft import is_short
from overread.review.summary.drafting.rhythm import rhythm_name
from overread.review.summary.statements import Statement, confirmed_rhythm
from overread.review.summary.wording import (
    RHYTHM_NAMES,
    count,
    describe_run,
    describe_stretch,
    duration,
    share,
)
from overread.review.values import Value

NOT_ASSESSED = "not assessed"
_DEVICES = {"none": "none", "pacemaker": "pacemaker", "icd": "ICD", "crt": "CRT"}

Row = tuple[str, str]  # a name and its value


class FigureGroup(Value):
    title: str
    rows: list[Row]


def details_in_words(state: StudyState, recording: Recording) -> Iterator[Row]:
    details, figures = state.notes.details, state.figures
    patient, age_years = details.patient, details.age_years(state.uploaded_on)
    age = "age not given" if age_years is None else count(age_years, "year")
    yield "Patient", f"{age}, {patient.sex or 'sex not given'}" + ", known AF" * patient.known_af
    clock_time = details.start_time and details.start_time.strftime("%H:%M:%S")
    start = " ".join(str(part) for part in (details.start_date, clock_time) if part)
    zone = f" {details.time_zone}" * bool(details.time_zone and clock_time)
    yield "Started", start + zone or "not known"
    yield "Indication", details.indication or "not given"
    analysable = share(100 * figures.analysable_s / figures.duration_s)
    analysable = f"{duration(figures.analysable_s)} ({analysable})"
    yield "Recorded", f"{duration(figures.duration_s)}; analysable {analysable}"
    if patient.device:
        lower_bpm = patient.device_lower_rate_bpm
        parts = (
            _DEVICES[patient.device],
            patient.device_mode,
            lower_bpm and f"lower rate {lower_bpm}/min",
        )
        yield "Device", ", ".join(str(part) for part in parts if part)
    for name, text in (("Medication", patient.medication), ("Referrer", patient.referrer)):
        if text:
            yield name, text
    leads = ", ".join(recording.leads) if len(recording.leads) <= 3 else str(len(recording.leads))
    yield "Leads", f"{leads}; {recording.sampling_rate_hz:g} Hz"


def cautions(state: StudyState, statements: list[Statement], warnings: Iterable[str]) -> list[str]:
    found = [*warnings, *state.scan.warnings]
    if state.scan.method.endswith(LIVE_SUFFIX):
        found.append("These are the live monitor's labels, made without the whole recording.")
    if state.is_child:
        limits = "were" if state.notes.limits_confirmed else "have not been"
        found.insert(0, f"The scan was not validated in children. The limits {limits} confirmed.")
    rejected = any(s.status == "rejected" and s.start_sample is not None for s in statements)
    if (rejected or confirmed_rhythm(state) is not state.figures.rhythm) and not is_short(state):
        found.append(
            "The physician overruled a drafted finding without changing its labels. The figures"
            " follow the labels; where they and the conclusions differ, the conclusions hold."
        )
    return list(dict.fromkeys(found))


def figures_in_words(state: StudyState) -> list[FigureGroup]:
    if state.figures.analysable_s == 0:
        return [FigureGroup(title="Figures", rows=[("All", "no data")])]
    if is_short(state):  # seconds of ECG cannot show that there is none of something
        return [FigureGroup(title="Rhythm and rate", rows=list(_rates(state))[:2])]
    groups = {
        "Rhythm and rate": _rates(state),
        "Ventricular": _ectopy(state, "V", Subject.V_BEATS, EpisodeKind.VT, EpisodeKind.IVR),
        "AF, pauses and block": _rhythms(state),
        "Supraventricular": _ectopy(
            state, "S", Subject.S_BEATS, EpisodeKind.SVT, EpisodeKind.S_RUN
        ),
    }
    return [FigureGroup(title=title, rows=list(rows)) for title, rows in groups.items()]


def _rates(state: StudyState) -> Iterator[Row]:
    totals, rates = state.figures, state.figures.heart_rate

    def extreme(found: RateExtreme | None) -> str:
        if found is None:
            return "not measurable"
        return f"{found.bpm}/min at {state.clock.describe(found.start_sample)}"

    rhythm = confirmed_rhythm(state)
    yield "Rhythm", rhythm_name(state) if rhythm is totals.rhythm else RHYTHM_NAMES[rhythm]
    mean = "" if rates.mean_bpm is None else f", mean {rates.mean_bpm}/min"
    yield "Beats", f"{totals.beat_count:,}{mean}"
    yield "Lowest", extreme(rates.lowest)
    yield "Highest", extreme(rates.highest)
    if rhythm is Rhythm.SINUS and rates.lowest_sinus and rates.highest_sinus:
        yield "Sinus alone", f"{rates.lowest_sinus.bpm} to {rates.highest_sinus.bpm}/min"
    yield "Paced beats", _beats(state, "/", totals.paced_percent, Subject.PACED_BEATS)


def _beats(state: StudyState, symbol: str, percent: float | None, subject: Subject) -> str:
    if not percent:
        return _none(state, subject)
    return f"{state.figures.beats[symbol]:,} ({share(percent)})"


def _none(state: StudyState, subject: Subject) -> str:
    is_masked = state.figures.rhythm is Rhythm.PACED and subject in (Subject.AF, Subject.AV_BLOCK)
    return "none" if subject in state.scan.assessed and not is_masked else NOT_ASSESSED


def _ectopy(
    state: StudyState, symbol: str, subject: Subject, fast: EpisodeKind, slow: EpisodeKind
) -> Iterator[Row]:
    totals, none = state.figures, _none(state, subject)
    burden = totals.v_burden_percent if symbol == "V" else totals.s_burden_percent
    yield "Premature", _beats(state, symbol, burden, subject)
    couplets, pairs, triples = (
        totals.episodes[EpisodeKind(f"{symbol.lower()}_{pattern}")].count
        for pattern in ("couplet", "bigeminy", "trigeminy")
    )
    yield "Couplets", f"{couplets:,}" if couplets else none
    patterns = f"{count(pairs, 'episode')} of bigeminy, {triples:,} of trigeminy"
    yield "Patterns", patterns if pairs or triples else none
    runs, slow_runs = totals.episodes[fast], totals.episodes[slow]
    counted = [f"{runs.count:,} of {fast.upper()}"] * (runs.count > 0)
    limit_bpm = state.notes.thresholds.fast_run_bpm
    counted += [f"{slow_runs.count:,} at {limit_bpm:g}/min or under"] * (slow_runs.count > 0)
    yield "Runs", ", ".join(counted) or none
    shown, name = (runs, fast.upper()) if runs.count else (slow_runs, "run")
    for word, run in (("Longest", shown.longest), ("Fastest", shown.fastest)):
        if run:
            yield f"{word} {name}", describe_run(run, state.clock)


def _rhythms(state: StudyState) -> Iterator[Row]:
    totals, clock = state.figures, state.clock
    for name, kind, burden in (
        ("AF", EpisodeKind.AF, totals.af_burden_percent),
        ("Flutter", EpisodeKind.FLUTTER, totals.flutter_burden_percent),
    ):
        found = totals.episodes[kind]
        if found.longest is None:
            yield name, _none(state, Subject(kind.value))
            continue
        rate_bpm = ventricular_rate_bpm(state, kind)
        rate = "" if rate_bpm is None else f", mean {rate_bpm}/min"
        yield name, f"burden {share(burden or 0)}, {count(found.count, 'episode')}{rate}"
        yield f"Longest {name.replace('Fl', 'fl')}", describe_stretch(found.longest, clock)
    pauses, limit_s = totals.episodes[EpisodeKind.PAUSE], state.notes.thresholds.long_pause_s
    if pauses.longest:
        long_ones = f"{totals.long_pause_count or 'none'} lasting {limit_s:g} s or more"
        yield "Pauses", f"{pauses.count:,} ({long_ones})"
        yield "Longest pause", describe_stretch(pauses.longest, clock)
    else:
        yield "Pauses", _none(state, Subject.PAUSES)
    for name, kind in (("AV block", EpisodeKind.AV_BLOCK), ("VF", EpisodeKind.VF)):
        found = totals.episodes[kind]
        extent = f"{count(found.count, 'episode')}, {duration(found.total_s)}"
        yield name, extent if found.count else _none(state, Subject(kind.value))
