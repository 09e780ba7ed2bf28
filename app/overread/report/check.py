"""The checks of a report before it is signed: contradictions, missing strips and identifiers."""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Literal

from overread.core.scan import Rhythm, Subject
from overread.report.content import RHYTHM_KINDS, Report
from overread.report.symptoms import entry_of
from overread.report.topics import TOPICS
from overread.report.typed_claims import TERMS, Claims, read_claims
from overread.review.summary.assessment import THROUGHOUT_PERCENT
from overread.review.summary.drafting import RHYTHM_KEY
from overread.review.summary.statements import Statement
from overread.review.summary.wording import CORRELATION_NAMES, RHYTHM_NAMES, capitalised, count
from overread.review.values import Value

LEAST_IDENTIFIERS = 2
QUOTED_CHARACTERS = 80
IMPRESSION_KEY = "impression"


class ReportProblem(Value):
    key: str
    """Name it in `acknowledged` to sign in spite of it."""
    kind: Literal["contradiction", "overruled", "no_strip", "reversed", "outdated", "identifiers"]
    message: str
    statement_key: str | None = None
    """The statement to look at."""
    remedy: Literal["correct", "acknowledge", "research_recording"] = "acknowledge"
    """What signing needs: that it is put right, acknowledged, or a research recording."""


_Claimed = list[tuple[Statement, Claims]]


def check_report(report: Report) -> list[ReportProblem]:
    """Return the report's problems, one for each key. Open statements count as accepted."""
    claimed = [(statement, _claims(statement, report)) for statement in report.standing]
    written = [(s, read_claims(s.text)) for s in [_impression(report)] if s.text]
    problems = [
        *_reversals(report),
        *_false_denials(claimed + written, report),
        *_unsupported_findings(claimed + written, report),
        *_outdated_impression(report),
        *_unfounded_correlations(report),
        *_rhythm_against_labels(report),
        *_rates_out_of_order(report),
        *_rejected_but_labelled(report),
        *_without_strips(claimed, report),
        *_missing_identifiers(report),
    ]
    return list({problem.key: problem for problem in problems}.values())


def unresolved(
    problems: list[ReportProblem], acknowledged: Collection[str], *, research_recording: bool
) -> list[ReportProblem]:
    """Return the problems that still stop a signing, given what the physician has declared."""
    return [
        problem
        for problem in problems
        if not (problem.remedy == "acknowledge" and problem.key in acknowledged)
        and not (problem.remedy == "research_recording" and research_recording)
    ]


def _impression(report: Report) -> Statement:
    """Return the impression as one more statement in the physician's own words."""
    return Statement(
        key=IMPRESSION_KEY,
        text=report.impression,
        drafted=None,
        status="added",
        reopened_from=None,
        urgency="routine",
        start_sample=None,
        stop_sample=None,
        fingerprint="",
    )


def _outdated_impression(report: Report) -> Iterator[ReportProblem]:
    if report.is_impression_outdated:
        yield ReportProblem(
            key=IMPRESSION_KEY,
            kind="outdated",
            message="The findings have changed since the impression was written. Read it again,"
            " and save it once it agrees with them.",
            statement_key=IMPRESSION_KEY,
        )


def _unfounded_correlations(report: Report) -> Iterator[ReportProblem]:
    for statement in report.standing:
        chosen, suggested = statement.correlation, statement.suggested_correlation
        if chosen is None or chosen in (suggested, "not_assessable") or _is_typed(statement):
            continue
        is_unreadable = suggested == "not_assessable"
        if is_unreadable or (chosen == "correlates" and statement.key not in report.at_symptoms):
            there = "no readable signal" if is_unreadable else "no arrhythmia"
            yield ReportProblem(
                key=f"correlation:{statement.key}",
                kind="overruled",
                message=f"{_quoted(statement)} is confirmed as “{CORRELATION_NAMES[chosen]}”,"
                f" but the labels have {there} there.",
                statement_key=statement.key,
            )


def _is_typed(statement: Statement) -> bool:
    return statement.text != statement.drafted


def _is_corrected_rhythm(statement: Statement, report: Report) -> bool:
    return statement.key == RHYTHM_KEY and report.rhythm is not report.figures.rhythm


def _claims(statement: Statement, report: Report) -> Claims:
    """Return what a statement affirms and denies: its draft's claims, as changed by typed words."""
    affirms, denies = frozenset(statement.affirms), frozenset(statement.denies)
    if not _is_typed(statement):
        return Claims(affirms.union(report.at_symptoms.get(statement.key, ())), denies)
    typed = read_claims(statement.text)
    if entry_of(statement, report.notes):  # "no AF" there is about one moment
        return Claims(typed.affirms)
    return Claims(affirms - typed.denies | typed.affirms, denies - typed.affirms | typed.denies)


def _quoted(statement: Statement) -> str:
    if statement.key == IMPRESSION_KEY:
        return "“Impression”"
    text = statement.text.rstrip(".")
    return f"“{text[:QUOTED_CHARACTERS]}{'…' * (len(text) > QUOTED_CHARACTERS)}”"


def _reversals(report: Report) -> Iterator[ReportProblem]:
    for statement in report.standing:
        if statement.status != "reworded" or _is_corrected_rhythm(statement, report):
            continue
        typed, key = read_claims(statement.text), statement.key
        turned = typed.denies & {*statement.affirms} | typed.affirms & {*statement.denies}
        if turned:
            fault = f"says the opposite of the labels about {TOPICS[min(turned)].name}"
        elif statement.urgency != "routine" and key in TERMS and key not in typed.affirms:
            fault = f"no longer reports {TOPICS[key].name}, a critical finding"
        else:
            continue
        yield ReportProblem(
            key=f"reversed:{key}",
            kind="reversed",
            message=f"{_quoted(statement)} {fault}. The figures still follow the labels:"
            " correct those, or reject the drafted statement.",
            statement_key=key,
        )


def _false_denials(claimed: _Claimed, report: Report) -> Iterator[ReportProblem]:
    for statement, claims in claimed:
        for key in sorted(claims.denies & TOPICS.keys()):
            topic = TOPICS[key]
            keys = {key, *topic.also_denied}
            others = [s for s, c in claimed if s is not statement and c.affirms & keys]
            given = keys & TOPICS.keys() - report.withheld.keys()
            counted = [k for k in given if TOPICS[k].count(report.figures)]
            if key in statement.affirms:
                continue  # it is listed as reversed
            if others:
                fault = f"stands beside {_quoted(others[0])}"
            elif counted:
                fault = f"stands beside figures that count {TOPICS[min(counted)].name}"
            elif topic.subject in report.unassessed and key not in statement.denies:
                fault = f"denies {topic.name}, which the report lists as not assessed"
            else:
                continue
            is_certain = (
                key in statement.denies
                and not _is_typed(statement)
                and any(not _is_typed(s) or _is_corrected_rhythm(s, report) for s in others)
            )
            yield ReportProblem(
                key=f"denial:{statement.key}",
                kind="contradiction",
                message=f"{_quoted(statement)} {fault}.",
                statement_key=statement.key,
                remedy="correct" if is_certain else "acknowledge",
            )


def _unsupported_findings(claimed: _Claimed, report: Report) -> Iterator[ReportProblem]:
    """Yield findings that one statement reports, and that are rejected or counted as none."""
    denied = {key for _, claims in claimed for key in claims.denies}
    drafted = {key for statement, _ in claimed for key in statement.affirms}
    for statement, claims in reversed(claimed):
        for key in sorted(claims.affirms & TOPICS.keys() - denied - {*statement.denies}):
            topic = TOPICS[key]
            if topic.subject is Subject.RATES:  # a slow or fast minute need be no episode
                continue
            if report.withheld.get(key) == "rejected by the physician":
                fault = "which was rejected"
            elif not (
                topic.count(report.figures)
                or report.is_short_ecg
                or key in report.withheld
                or key in drafted
            ):
                fault = "of which the figures say there is none"
            else:
                continue
            is_certain = statement.key == RHYTHM_KEY and not _is_typed(statement)
            yield ReportProblem(
                key=f"finding:{key}",
                kind="contradiction",
                message=f"{_quoted(statement)} reports {topic.name}, {fault}.",
                statement_key=statement.key,
                remedy="correct" if is_certain else "acknowledge",
            )


def _rhythm_against_labels(report: Report) -> Iterator[ReportProblem]:
    figures = report.figures
    is_unmarked = not {report.rhythm, figures.rhythm} & {*RHYTHM_KINDS, Rhythm.PACED, Rhythm.NO_P}
    if report.rhythm in (figures.rhythm, Rhythm.UNDETERMINED) or is_unmarked:
        return  # no label tells sinus from ectopic atrial rhythm
    kind = RHYTHM_KINDS.get(figures.rhythm)
    stands = kind is not None and kind not in report.rejected_keys
    percent = 100 * figures.episodes[kind].total_s / figures.analysable_s if kind else 0
    advice = "Correct the labels" + ", or reject their statement" * stands
    yield ReportProblem(
        key="rhythm",
        kind="contradiction" if stands else "overruled",
        message=f"The confirmed rhythm is “{RHYTHM_NAMES[report.rhythm]}”, but the labels give"
        f" “{RHYTHM_NAMES[figures.rhythm]}”. {advice}.",
        statement_key=kind if stands else RHYTHM_KEY,
        remedy="correct" if stands and percent >= THROUGHOUT_PERCENT else "acknowledge",
    )


def _rates_out_of_order(report: Report) -> Iterator[ReportProblem]:
    rates = report.figures.heart_rate
    if report.is_short_ecg or not (rates.lowest and rates.highest):
        return
    lowest, highest = ("minimum", rates.lowest.bpm), ("maximum", rates.highest.bpm)
    middles = [[("average", rates.mean_bpm)]] if rates.mean_bpm else []
    if rates.lowest_sinus and rates.highest_sinus:
        middles.append(
            [("minimum sinus", rates.lowest_sinus.bpm), ("maximum sinus", rates.highest_sinus.bpm)]
        )
    for middle in middles:
        for (name, bpm), (next_name, next_bpm) in pairwise([lowest, *middle, highest]):
            if bpm > next_bpm:
                yield ReportProblem(
                    key="rates",
                    kind="contradiction",
                    message=f"The {name} rate, {bpm} bpm, is above the {next_name},"
                    f" {next_bpm} bpm. Look for missed beats, or signal that should be unreadable.",
                    statement_key="rate",
                )


def _rejected_but_labelled(report: Report) -> Iterator[ReportProblem]:
    for key in sorted(report.rejected_keys & TOPICS.keys()):
        if TOPICS[key].count(report.figures):
            yield ReportProblem(
                key=f"overruled:{key}",
                kind="overruled",
                message=f"{capitalised(TOPICS[key].name)}: the statement is rejected and its own"
                " figures are withheld, but its labels remain on the strips, in the other figures"
                " and in the exports. Correct them to remove it.",
                statement_key=key,
            )


def _without_strips(claimed: _Claimed, report: Report) -> Iterator[ReportProblem]:
    def is_shown(statement: Statement) -> bool:
        start, stop, sheet = statement.start_sample, statement.stop_sample, report.sheet
        if start is None or stop is None:
            return sheet is not None
        is_on_sheet = sheet is not None and start < sheet.stop_sample and sheet.start_sample < stop
        return is_on_sheet or any(strip.holds(start, stop) for strip in report.strips)

    positive = [(s, claims.affirms, is_shown(s)) for s, claims in claimed if claims.affirms]
    proven = {key for _, affirms, shown in positive if shown for key in affirms}
    symptoms = []
    for statement, affirms, shown in positive:
        if not shown and entry_of(statement, report.notes):
            symptoms.append(statement)
        elif not shown and affirms - proven:
            yield ReportProblem(
                key=f"no_strip:{statement.key}",
                kind="no_strip",
                message=f"No printed strip shows {_quoted(statement)}. Restore its strip, mark it"
                " in the labels, or add the statement with its strip in view.",
                statement_key=statement.key,
            )
    if symptoms:
        yield ReportProblem(
            key="no_strip:symptoms",
            kind="no_strip",
            message=f"The report leaves out the strips of {count(len(symptoms), 'symptom')} with a"
            " finding. Under Preview, restore any that must be printed.",
            statement_key=symptoms[0].key,
        )


def _missing_identifiers(report: Report) -> Iterator[ReportProblem]:
    patient = report.notes.details.patient
    given = {"name": patient.name, "ID": patient.identifier, "birth date": patient.birth_date}
    missing = [name for name, value in given.items() if not value]
    if len(given) - len(missing) < LEAST_IDENTIFIERS:
        yield ReportProblem(
            key="identifiers",
            kind="identifiers",
            message=f"A report needs two patient identifiers. Not given: {', '.join(missing)}."
            " Add them in Details, or sign this as a research recording.",
            remedy="research_recording",
        )
