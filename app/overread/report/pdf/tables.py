"""The report's tables: days, hours, variability, the diary and the calls."""

from collections.abc import Callable
from typing import Any

from overread.core.scan import Subject
from overread.report.heading import moment
from overread.report.pdf.strips import printed_live_strips
from overread.review.findings.episodes import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.diary import diary_rows
from overread.review.summary.drafting import DIARY_PREFIX
from overread.review.summary.hours import Period, daily_table, hourly_table, periods
from overread.review.summary.statements import Statement
from overread.review.summary.variability import daily_variability
from overread.review.summary.wording import duration, share

NOT_ASSESSED = "n/a"
NOT_MEASURED = "–"

Table = dict[str, Any]
_Column = tuple[str, Subject, Callable[[Period], float | None], str]  # with its number format


def _episodes(*kinds: EpisodeKind) -> Callable[[Period], int]:
    return lambda period: sum(period.episodes[kind] for kind in kinds)


_COLUMNS: tuple[_Column, ...] = (
    ("Beats", Subject.RATES, lambda p: p.beat_count, ","),
    ("Lowest rate", Subject.RATES, lambda p: p.lowest_bpm, "d"),
    ("Mean rate", Subject.RATES, lambda p: p.mean_bpm, "d"),
    ("Highest rate", Subject.RATES, lambda p: p.highest_bpm, "d"),
    ("V beats", Subject.V_BEATS, lambda p: p.beats["V"], ","),
    ("V couplets", Subject.V_BEATS, _episodes(EpisodeKind.V_COUPLET), ","),
    ("V runs", Subject.V_BEATS, _episodes(EpisodeKind.VT, EpisodeKind.IVR), ","),
    ("S beats", Subject.S_BEATS, lambda p: p.beats["S"], ","),
    ("S couplets", Subject.S_BEATS, _episodes(EpisodeKind.S_COUPLET), ","),
    ("S runs", Subject.S_BEATS, _episodes(EpisodeKind.SVT, EpisodeKind.S_RUN), ","),
    ("Paced beats", Subject.PACED_BEATS, lambda p: p.beats["/"], ","),
    ("AF, flutter (min)", Subject.AF, lambda p: (p.af_s + p.flutter_s) / 60, ",.1f"),
    ("Pauses", Subject.PAUSES, _episodes(EpisodeKind.PAUSE), ","),
    ("Longest pause (s)", Subject.PAUSES, lambda p: p.longest_pause_s, ".1f"),
)
_BURDENS: tuple[_Column, ...] = (
    ("V (%)", Subject.V_BEATS, lambda p: p.v_burden_percent, ".2f"),
    ("S (%)", Subject.S_BEATS, lambda p: p.s_burden_percent, ".2f"),
)


def all_tables(state: StudyState, statements: list[Statement]) -> list[Table]:
    days, whole = daily_table(state), periods(state, [0], ["All"])
    tables = [_diary(state, statements), _calls(state), _variability(state)]
    # A day's recording often runs on for a few minutes, which do not make it a longer study.
    if state.figures.duration_s > 26 * 3600:
        columns = (*_COLUMNS, *_BURDENS)
        note = "A day is 24 hours from the start of the recording."
        tables.append(_periods("Days", days + whole, columns, note, state))
    note = "Rows are clock hours." if state.clock.knows_time else "Rows are elapsed hours."
    tables.append(_periods("Hours", hourly_table(state) + whole, _COLUMNS, note, state))
    return [table for table in tables if table["rows"]]


def live_diary(state: StudyState, statements: list[Statement]) -> list[Table]:
    """A short ECG's report has no tables, unless a live patient was asked about it."""
    was_asked = any(entry.answers for entry in state.notes.diary.values())
    return [_diary(state, statements)] if was_asked else []


def _table(title: str, header: list[str], rows: list[list[str]], **options: Any) -> Table:
    """A row with fewer cells than the header stretches its last cell across the rest."""
    defaults = {"note": "", "numeric": False, "has_total": False}
    return {"title": title, "header": header, "rows": rows, **defaults, **options}


def _periods(
    title: str, rows: list[Period], columns: tuple[_Column, ...], note: str, state: StudyState
) -> Table:
    def cell(period: Period, column: _Column) -> str:
        _, subject, value_of, number_format = column
        value = value_of(period)
        if not value and subject not in state.scan.assessed:
            return NOT_ASSESSED
        return NOT_MEASURED if value is None else format(value, number_format)

    body = [
        [period.label, f"{period.analysable_s / 60:,.1f}", *(cell(period, c) for c in columns)]
        if period.analysable_s
        else [period.label, "no data"]
        for period in rows
    ]
    note += " An episode counts where it starts."
    note += f" {NOT_ASSESSED}: not assessed." * any(NOT_ASSESSED in row for row in body)
    header = ["From", "Analysable (min)", *(name.replace(" ", "\n", 1) for name, *_ in columns)]
    return _table(title, header, body, note=note, numeric=True, has_total=True)


def _variability(state: StudyState) -> Table:
    header = ["", "Analysable", "Intervals used", "Mean NN (ms)", "SDNN (ms)", "SDANN (ms)"]
    header += ["RMSSD (ms)", "pNN50 (%)", "LF (ms²)", "HF (ms²)"]
    rows = []
    for day in daily_variability(state):
        used = NOT_MEASURED if day.nn_percent is None else share(day.nn_percent)
        row = [day.label, duration(day.analysable_s), used]
        if day.figures is None:
            rows.append([*row, f"not given: {day.withheld}"])
        else:
            rows.append(row + [NOT_MEASURED if v is None else f"{v:,.1f}" for _, v in day.figures])
    note = "From normal-to-normal intervals; LF and HF are the means of five-minute spectra."
    return _table("Heart rate variability", header, rows, note=note, numeric=True)


def _diary(state: StudyState, statements: list[Statement]) -> Table:
    by_key = {statement.key: statement for statement in statements}
    numbers: dict[str | None, int] = {k: n for n, k in enumerate(printed_live_strips(state), 1)}
    rows = []
    for row in diary_rows(state):
        statement = by_key[DIARY_PREFIX + row.key]
        finding = {
            "reworded": statement.text,
            "rejected": "The physician rejected the drafted finding.",
        }.get(statement.status, row.finding)
        heading = f"Interview ({row.entry.condition})"  # the rest of its text sums up the answers
        text = heading if row.entry.text.startswith(heading) else row.entry.text
        lines = [(text or "Event mark") + " (syncope)" * row.entry.syncope]
        lines += [f"{each.question} {'Yes' if each.yes else 'No'}" for each in row.entry.answers]
        if row.entry.strip in numbers:
            finding += f"\nSee live strip {numbers[row.entry.strip]}."
        rows.append([row.time, "\n".join(lines), finding])
    return _table("Diary", ["Time", "Symptom", "Rhythm within 15 s"], rows)


def _calls(state: StudyState) -> Table:
    outcomes = {"reached": "Reached", "not_reached": "Not reached", "dismissed": "No call needed"}
    rows = []
    for revision, call in state.notes.calls.items():
        entry = state.log[int(revision) - 1]
        outcome = ": ".join(filter(None, (outcomes[call.outcome], call.to_whom)))
        when = moment(call.called_at or entry.at)
        rows.append([when, entry.author, ". ".join(filter(None, (outcome, call.note)))])
    return _table("Calls about critical findings", ["When", "By", "Outcome"], rows)
