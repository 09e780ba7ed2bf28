"""The first page, which must be enough alone, and what every page carries."""

import base64
from collections.abc import Iterator
from typing import Any

from overread.core.recording import Recording
from overread.core.scan import Rhythm, Subject
from overread.report.heading import Heading, moment
from overread.review.burdens import ventricular_rate_bpm
from overread.review.drafting import DIARY_PREFIX
from overread.review.drafting.draft import is_short
from overread.review.drafting.rhythm import rhythm_name
from overread.review.edit_rates import signed_rhythm
from overread.review.episodes import EpisodeKind
from overread.review.figures import RateExtreme
from overread.review.state import StudyState
from overread.review.statements import Statement
from overread.review.wording import (
    RHYTHM_NAMES,
    capitalised,
    count,
    describe_run,
    describe_stretch,
    duration,
    not_assessed,
    share,
)

MOST_SYMPTOMS = 5  # on the first page; the diary table has them all
NOT_ASSESSED = "not assessed"
TITLES = {"holter": "Holter report", "resting": "Resting ECG", "strip": "ECG strip"}
_DEVICES = {"none": "none", "pacemaker": "pacemaker", "icd": "ICD", "crt": "CRT"}

Row = tuple[str, str]


def content(
    state: StudyState, recording: Recording, heading: Heading, statements: list[Statement]
) -> dict[str, Any]:
    details, standing = state.notes.details, [s for s in statements if s.status != "rejected"]
    symptoms = [s for s in standing if s.key.startswith(DIARY_PREFIX) and s.urgency == "routine"]
    shown = symptoms if is_short(state) else symptoms[:MOST_SYMPTOMS]
    more = len(symptoms) - len(shown)
    return {
        "paper": {"a4": "a4", "letter": "us-letter"}[heading.paper],
        "title": TITLES[details.kind] + ": rhythm only" * is_short(state),
        "lab": heading.lab_name,
        "logo": _logo_svg(heading.logo) if heading.logo else None,
        "name": details.patient.name or "Name not given",
        "identifiers": _identifiers(state),
        "study": f"Study {heading.study_id}",
        "simulated": heading.simulated,
        "signature": _signature(heading),
        "technician": heading.technician,
        "details": list(_details(state, recording)),
        "conclusions": [
            {"text": s.text, "urgency": s.urgency, "denies": _denies(s)}
            for s in standing
            if s not in symptoms
        ],
        "symptoms": [s.text for s in shown] + [f"{more:,} more: see the diary."] * (more > 0),
        "summary": state.notes.summary,
        "not_assessed": capitalised(", ".join(not_assessed(state))) + ".",
        "cautions": _cautions(state, heading),
        "limits": _limits(state),
    }


def _denies(statement: Statement) -> bool:
    return statement.text == statement.drafted and statement.text.startswith("No ")


def _identifiers(state: StudyState) -> str:
    patient = state.notes.details.patient
    born = f"born {patient.birth_date}" if patient.birth_date else "birth date not given"
    return f"ID {patient.identifier or 'not given'} · {born}"


def _signature(heading: Heading) -> dict[str, str] | None:
    if (signature := heading.signature) is None:
        return None
    number, amendment = signature.number, ""
    if number > 1:
        amendment = f"Amendment {number - 1}. It supersedes report {number - 1}."
        amendment += f" Reason: {signature.reason}"
    return {
        "physician": signature.physician,
        "at": moment(signature.signed_at),
        "report": f"report {number}" + f" (amendment {number - 1})" * (number > 1),
        "amendment": amendment,
    }


def _logo_svg(image: bytes) -> str:
    """The template's input is text, and an SVG is text that can hold a picture."""
    kind = "png" if image.startswith(b"\x89PNG") else "jpeg"
    address = f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 30 10">'
        f'<image width="30" height="10" preserveAspectRatio="xMaxYMid" href="{address}"/></svg>'
    )


def _details(state: StudyState, recording: Recording) -> Iterator[Row]:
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
    yield (
        "Recorded",
        f"{duration(figures.duration_s)}; analysable {duration(figures.analysable_s)} ({analysable})",
    )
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


def _cautions(state: StudyState, heading: Heading) -> list[str]:
    cautions = [*heading.warnings, *state.scan.warnings]
    if state.is_child:
        limits = "were" if state.notes.limits_confirmed else "have not been"
        cautions.insert(
            0,
            f"The scan was not validated in children. The limits {limits} confirmed for this child.",
        )
    return list(dict.fromkeys(cautions))


def _limits(state: StudyState) -> str:
    t, scan = state.notes.thresholds, state.scan
    return (
        f"Limits: pause {t.pause_s:g} s; bradycardia under {t.bradycardia_bpm:g} and tachycardia"
        f" over {t.tachycardia_bpm:g}/min for {t.rate_episode_s:g} s; SVT and VT over"
        f" {t.fast_run_bpm:g}/min, sustained VT over {t.sustained_vt_s:g} s; accelerated"
        f" idioventricular rhythm from {t.accelerated_ivr_bpm:g}/min; AF {t.af_episode_s:g} s,"
        f" bridging {t.af_bridge_s:g} s of noise; high V burden {t.high_v_burden_percent:g}%."
        f" Critical: pause {t.critical_pause_s:g} s ({t.critical_pause_in_af_s:g} s in AF); over"
        f" {t.critical_fast_bpm:g} or under {t.critical_slow_bpm:g}/min for {t.critical_rate_s:g} s"
        f" (night {t.night_start_hour}:00 to {t.night_stop_hour}:00); VT of {t.urgent_vt_beats}"
        f" beats; SVT over {t.urgent_svt_s:g} s; AF over {t.urgent_af_bpm:g}/min."
        f" Scanned by the method {scan.method} {scan.version}."
    )


def figures(state: StudyState) -> list[dict[str, Any]]:
    """Groups of (name, value) rows."""
    if state.figures.analysable_s == 0:
        return [{"title": "Figures", "rows": [("All", "no data")]}]
    groups = {
        "Rhythm and rate": _rates(state),
        "Ventricular": _ectopy(state, "V", Subject.V_BEATS, EpisodeKind.VT, EpisodeKind.IVR),
        "AF, pauses and block": _rhythms(state),
        "Supraventricular": _ectopy(
            state, "S", Subject.S_BEATS, EpisodeKind.SVT, EpisodeKind.S_RUN
        ),
    }
    return [{"title": title, "rows": list(rows)} for title, rows in groups.items()]


def _rates(state: StudyState) -> Iterator[Row]:
    totals, rates = state.figures, state.figures.heart_rate

    def extreme(found: RateExtreme | None) -> str:
        if found is None:
            return "not measurable"
        return f"{found.bpm}/min at {state.clock.describe(found.start_sample)}"

    rhythm = signed_rhythm(state)
    yield "Underlying", rhythm_name(state) if rhythm is totals.rhythm else RHYTHM_NAMES[rhythm]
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
    return "none" if subject in state.scan.assessed else NOT_ASSESSED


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
    counted = f"{runs.count:,} of {fast.upper()}, {slow_runs.count:,} slower"
    yield "Runs", counted if runs.count or slow_runs.count else none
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
        yield "Pauses", f"{pauses.count:,}; {totals.long_pause_count:,} of {limit_s:g} s or more"
        yield "Longest pause", describe_stretch(pauses.longest, clock)
    else:
        yield "Pauses", _none(state, Subject.PAUSES)
    for name, kind in (("AV block", EpisodeKind.AV_BLOCK), ("VF", EpisodeKind.VF)):
        found = totals.episodes[kind]
        extent = f"{count(found.count, 'episode')}, {duration(found.total_s)}"
        yield name, extent if found.count else _none(state, Subject(kind.value))
