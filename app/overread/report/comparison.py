"""A Holter beside the patient's earlier signed studies: their figures, and what has changed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from overread.core.scan import Subject
from overread.report.compared import ComparedStudy, PvcMatch, StudyComparison
from overread.report.content import RHYTHM_KINDS, Report
from overread.report.topics import TOPICS
from overread.review.clock import full_date
from overread.review.kinds import EpisodeKind
from overread.review.summary.wording import duration, listed, share

MOST_SHOWN = 5

# Each row's name, and the topic or statement whose withholding hides it.
MEASURES = {
    "mean_bpm": ("Average heart rate", "rate"),
    "lowest_bpm": ("Minimum heart rate", "rate"),
    "highest_bpm": ("Maximum heart rate", "highest_rate"),
    "v_percent": ("PVC burden", Subject.V_BEATS),
    "vt_count": ("Runs of VT", EpisodeKind.VT),
    "s_percent": ("PAC burden", Subject.S_BEATS),
    "svt_count": ("Runs of SVT", EpisodeKind.SVT),
    "af_percent": ("AF burden", EpisodeKind.AF),
    "flutter_percent": ("Flutter burden", EpisodeKind.FLUTTER),
    "paced_percent": ("Paced beats", Subject.PACED_BEATS),
    "pause_count": ("Pauses", EpisodeKind.PAUSE),
    "longest_pause_s": ("Longest pause", EpisodeKind.PAUSE),
    "qtc_ms": ("QTc (Fridericia)", "intervals"),
}
_OF_SHORT_ECGS = ("mean_bpm", "qtc_ms")
_SHOWN_IF_NONE = ("v_percent", "s_percent", "af_percent", "pause_count")
# Findings to report as new or gone. Most Holters have some fast or slow sinus rhythm.
_FINDINGS = [k for k in EpisodeKind if k.spec.statement and k.spec.subject is not Subject.RATES]
_QTC_IN_0_1_0 = re.compile(r"(\d+) ms \(Fridericia\)")


@dataclass(frozen=True, slots=True, kw_only=True)
class Reported:
    """A study's report, with the study's id and, if it is signed, the report's number."""

    study_id: int
    report: Report
    number: int | None = None  # of a signed report

    @property
    def recorded_on(self) -> date:
        return self.report.notes.details.start_date or self.report.uploaded_on


def shown_studies(earlier: Sequence[Reported]) -> list[Reported]:
    """Return the latest `MOST_SHOWN` studies, oldest first, preferring Holters to short ECGs."""
    places = sorted(range(len(earlier)), key=lambda n: (not earlier[n].report.is_short_ecg, n))
    return [earlier[place] for place in sorted(places[-MOST_SHOWN:])]


def compare(
    this: Reported, earlier: Sequence[Reported], matches: dict[int, PvcMatch]
) -> StudyComparison:
    """Return the table of figures and the sentences on what has changed.

    `earlier` is oldest first, and `matches` is by study id.
    """
    shown = [*shown_studies(earlier), this]
    studies = [_study(one, matches.get(one.study_id)) for one in shown]
    return StudyComparison(
        studies=studies,
        earlier_count=len(earlier),
        rows=list(_rows(studies, [one.report for one in shown])),
        changes=[*_changes(this, earlier), *_pvc_change(studies)],
    )


def _study(one: Reported, match: PvcMatch | None) -> ComparedStudy:
    report = one.report
    values = {
        name: value
        for name, value in _values(report).items()
        if value is not None and MEASURES[name][1] not in report.withheld
        if name in _OF_SHORT_ECGS or not report.is_short_ecg
    }
    is_dated = report.notes.details.start_date is not None
    return ComparedStudy(
        study_id=one.study_id,
        report_number=one.number,
        recorded_on=one.recorded_on,
        when="uploaded " * (not is_dated) + full_date(one.recorded_on),
        values=values if report.figures.analysable_s else {},
        main_pvc=match,
    )


def _values(report: Report) -> dict[str, float | None]:
    figures, rates = report.figures, report.figures.heart_rate
    pause = figures.episodes[EpisodeKind.PAUSE].longest
    return {
        "mean_bpm": rates.mean_bpm,
        "lowest_bpm": rates.lowest.bpm if rates.lowest else None,
        "highest_bpm": rates.highest.bpm if rates.highest else None,
        "v_percent": figures.v_burden_percent,
        "s_percent": figures.s_burden_percent,
        "af_percent": figures.af_burden_percent,
        "flutter_percent": figures.flutter_burden_percent,
        "paced_percent": figures.paced_percent,
        "longest_pause_s": pause.duration_s if pause else None,
        "qtc_ms": _qtc_ms(report),
        **{f"{kind}_count": TOPICS[kind].count(figures) for kind in ("vt", "svt", "pause")},
    }


def _qtc_ms(report: Report) -> int | None:
    """Return the QTc, unless the physician overruled the statement that gave it."""
    statement = next((s for s in report.statements if s.key == "intervals"), None)
    if statement and statement.status in ("rejected", "reworded"):
        return None
    if report.qtc_ms or statement is None:
        return report.qtc_ms
    found = _QTC_IN_0_1_0.search(statement.text)  # it stored the figure only in words
    return int(found[1]) if found else None


def _rows(studies: list[ComparedStudy], reports: list[Report]) -> Iterator[list[str]]:
    yield ["Recording", *map(_recording_in_words, reports)]
    yield ["Predominant rhythm", *(report.rhythm_name for report in reports)]
    for name, (title, topic) in MEASURES.items():
        values = [study.values.get(name) for study in studies]
        if any(values) or (name in _SHOWN_IF_NONE and 0 in values):
            cells = (
                _figure(name, value) if value is not None else _placeholder(name, topic, report)
                for value, report in zip(values, reports, strict=True)
            )
            yield [title, *cells]
    if any(study.main_pvc for study in studies):
        verdicts = (study.main_pvc.verdict if study.main_pvc else "–" for study in studies[:-1])
        yield ["Main PVC, against this study's", *verdicts, ""]


def _recording_in_words(report: Report) -> str:
    if report.is_short_ecg:
        return "Resting ECG" if report.notes.details.kind == "resting" else "Strip"
    return f"{duration(report.figures.analysable_s)} analysable"


def _figure(name: str, value: float) -> str:
    unit = name.rpartition("_")[2]
    if value == 0:
        return "none"
    if unit == "percent":
        return share(value)
    return duration(value) if unit == "s" else f"{value:,.0f} {unit}".removesuffix(" count")


def _placeholder(name: str, topic: str, report: Report) -> str:
    if report.is_short_ecg and name not in _OF_SHORT_ECGS:
        return "–"
    if name == "qtc_ms" and Subject.INTERVALS in report.unassessed:
        return "not assessed"
    return report.withheld.get(topic, "–").removesuffix(" by the physician")


def _has(kind: EpisodeKind, report: Report) -> bool | None:
    """Return whether a report has a finding; None if it could not have shown its absence."""
    if RHYTHM_KINDS.get(report.rhythm) is kind:
        return True
    if why := report.withheld.get(kind):
        return False if why == "rejected by the physician" and not report.is_short_ecg else None
    if TOPICS[kind].count(report.figures):
        return True
    return None if report.is_short_ecg or not report.figures.analysable_s else False


def _changes(this: Reported, earlier: Sequence[Reported]) -> Iterator[str]:
    holters = [one for one in earlier if not one.report.is_short_ecg]
    if not holters:
        yield "No earlier Holter has been signed, so no finding is called new."
        return
    now, last = this.report, holters[-1]
    present = [kind for kind in _FINDINGS if _has(kind, now)]
    before = {kind: {_has(kind, one.report) for one in earlier} - {None} for kind in present}
    new = [kind for kind in present if before[kind] == {False}]
    unknown = [kind for kind in present if not before[kind]]
    gone = [k for k in _FINDINGS if _has(k, last.report) and _has(k, now) is False]
    back = [k for k in present if True in before[k] and _has(k, last.report) is False]
    studies = "the earlier study" if len(earlier) == 1 else f"the {len(earlier)} earlier studies"
    since = f"the Holter of {full_date(last.recorded_on)}"
    for words, kinds in (
        (f"New, not found in {studies}", new),
        (f"Found again, though not in {since}", back),
        ("Found now, and not assessed before", unknown),
        (f"Found in {since}, and not now", gone),
    ):
        if kinds:
            yield f"{words}: {listed([kind.spec.name for kind in kinds])}."
    if not (new or back or unknown or gone):
        yield f"No kind of episode has appeared or gone since {since}."
    yield from _burden_change(now, last.report, since)


def _burden_change(now: Report, then: Report, since: str) -> Iterator[str]:
    """Yield a sentence if the PVC burden has crossed this study's limit, either way."""
    limit = now.notes.thresholds.high_v_burden_percent
    new, old = now.figures.v_burden_percent, then.figures.v_burden_percent
    if new is None or old is None or Subject.V_BEATS in now.withheld | then.withheld:
        return
    if (new >= limit) != (old >= limit):
        way = f"risen to {limit:g}% or more" if new >= limit else f"fallen under {limit:g}%"
        yield f"The PVC burden has {way}: {share(new)}, from {share(old)} in {since}."


def _pvc_change(studies: list[ComparedStudy]) -> Iterator[str]:
    compared = [(s, s.main_pvc) for s in studies if s.main_pvc and s.main_pvc.leads]
    for study, match in compared[-1:]:
        then, leads = f"that of {full_date(study.recorded_on)}", listed(match.leads)
        if match.verdict == "alike in one lead":
            yield f"The main PVC is like {then} in lead {leads}, the only one that can be compared."
            return
        shape = "the same shape as" if match.verdict == "same shape" else "a different shape from"
        yield f"The main PVC has {shape} {then}, in lead{'s' * (len(match.leads) > 1)} {leads}."
