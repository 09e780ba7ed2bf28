"""The report's tables: days, hours, the diary, the doses and the calls."""

from collections.abc import Callable
from typing import Any

from overread.report.content import Report
from overread.report.heading import Heading
from overread.report.pdf.front_page import MOST_SYMPTOMS
from overread.report.topics import TOPICS
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.diary import diary_rows, dose_rows
from overread.review.summary.drafting import DIARY_PREFIX
from overread.review.summary.hours import Period, daily_table, hourly_table, periods

WITHHELD_MARKS = {
    "not assessed": "n/a",
    "rejected by the physician": "rej.",
    "not counted": "n/c",
}
NOT_MEASURED = "–"

Table = dict[str, Any]
# A column's name, its number format, and the topics that it adds up, each with its part.
_Column = tuple[str, str, dict[str, Callable[[Period], float | None]]]


def _counts(*kinds: EpisodeKind) -> dict[str, Callable[[Period], float | None]]:
    def counter(kind: EpisodeKind) -> Callable[[Period], float | None]:
        return lambda period: period.episodes[kind]

    return {kind: counter(kind) for kind in kinds}


def _runs(subject: str) -> dict[str, Callable[[Period], float | None]]:
    return _counts(
        *(k for k in EpisodeKind if (k.spec.statement, k.spec.subject) == ("runs", subject))
    )


_COLUMNS: tuple[_Column, ...] = (
    ("Beats", ",", {"": lambda p: p.beat_count}),
    ("Min. bpm", "d", {"": lambda p: p.lowest_bpm}),
    ("Avg. bpm", "d", {"": lambda p: p.mean_bpm}),
    ("Max. bpm", "d", {"": lambda p: p.highest_bpm}),
    ("PVCs", ",", {"v_beats": lambda p: p.beats["V"]}),
    ("Vent. couplets", ",", _counts(EpisodeKind.V_COUPLET)),
    ("Vent. runs", ",", _runs("v_beats")),
    ("PACs", ",", {"s_beats": lambda p: p.beats["S"]}),
    ("Atrial couplets", ",", _counts(EpisodeKind.S_COUPLET)),
    ("SVT, runs", ",", _runs("s_beats")),
    ("Paced beats", ",", {"paced_beats": lambda p: p.beats["/"]}),
    (
        "AF, flutter (min)",
        ",.1f",
        {"af": lambda p: p.af_s / 60, "flutter": lambda p: p.flutter_s / 60},
    ),
    ("Pauses", ",", _counts(EpisodeKind.PAUSE)),
    ("Longest pause (s)", ".1f", {"pause": lambda p: p.longest_pause_s}),
)
_BURDENS: tuple[_Column, ...] = (
    ("PVC (%)", ".2f", {"v_beats": lambda p: p.v_burden_percent}),
    ("PAC (%)", ".2f", {"s_beats": lambda p: p.s_burden_percent}),
)


def all_tables(report: Report, state: StudyState, heading: Heading) -> list[Table]:
    """Return those that have rows. A short ECG has no totals, and a diary only if it says more."""
    tables = [_diary(report, state), _doses(state), _calls(report, heading)]
    if report.is_short:
        entries = [entry for entry in report.notes.diary.values() if not entry.is_dose]
        if len(entries) <= MOST_SYMPTOMS and not any(entry.answers for entry in entries):
            del tables[0]
        return [table for table in tables if table["rows"]]
    whole = periods(state, [0], ["All"])
    # A day's recording often runs on for a few minutes, which do not make it a longer study.
    if state.figures.duration_s > 26 * 3600:
        note = "A day is 24 hours from the start of the recording."
        days = daily_table(state) + whole
        tables.append(_periods("Days", days, (*_COLUMNS, *_BURDENS), note, report))
    note = "Rows are clock hours." if state.clock.knows_time else "Rows are elapsed hours."
    tables.append(_periods("Hours", hourly_table(state) + whole, _COLUMNS, note, report))
    return [table for table in tables if table["rows"]]


def _table(title: str, header: list[str], rows: list[list[str]], **options: Any) -> Table:
    """A row with fewer cells than the header stretches its last cell across the rest."""
    defaults = {"note": "", "numeric": False, "has_total": False, "shares": (1, 1)}
    return {"title": title, "header": header, "rows": rows, **defaults, **options}


def _periods(
    title: str, rows: list[Period], columns: tuple[_Column, ...], note: str, report: Report
) -> Table:
    withheld = report.withheld

    def cell(period: Period, column: _Column) -> str:
        _, number_format, parts = column
        given = [key for key in parts if not withheld.get(key)]
        reasons = [why for key in parts if (why := withheld.get(key))]
        if reasons and not any(TOPICS[key].count(report.figures) for key in given):
            return WITHHELD_MARKS[reasons[0]]
        values = [value for key in given if (value := parts[key](period)) is not None]
        return format(sum(values), number_format) if values else NOT_MEASURED

    body = [
        [period.label, f"{period.analysable_s / 60:,.1f}", *(cell(period, c) for c in columns)]
        if period.analysable_s
        else [period.label, "no data"]
        for period in rows
    ]
    note += " An episode counts where it starts."
    for why, mark in WITHHELD_MARKS.items():
        note += f" {mark}: {why}." * any(mark in row for row in body)
    header = ["From", "Analysable (min)", *(name.replace(" ", "\n", 1) for name, *_ in columns)]
    return _table(title, header, body, note=note, numeric=True, has_total=True)


def _diary(report: Report, state: StudyState) -> Table:
    by_key = {statement.key: statement for statement in report.statements}
    live_keys = [strip.key for strip in report.strips if strip.source == "live"]
    numbers: dict[str | None, int] = {key: n for n, key in enumerate(live_keys, start=1)}
    rows = []
    for row in diary_rows(state):
        statement, finding = by_key.get(DIARY_PREFIX + row.key), row.finding
        if statement and statement.status == "reworded":
            finding = statement.text
        elif statement and statement.status == "rejected":
            finding = "The physician rejected the drafted finding."
        heading = f"Interview ({row.entry.condition})"  # the rest of its text sums up the answers
        text = heading if row.entry.text.startswith(heading) else row.entry.text
        lines = [(text or "Event mark") + " (syncope)" * row.entry.syncope]
        lines += [f"{each.question} {'Yes' if each.yes else 'No'}" for each in row.entry.answers]
        if row.entry.strip in numbers:
            finding += f"\nSee live strip {numbers[row.entry.strip]}."
        rows.append([row.time, "\n".join(lines), finding])
    return _table("Diary", ["Time", "Symptom", "Rhythm at the time"], rows)


def _doses(state: StudyState) -> Table:
    rows = [[row.time, row.entry.text] for row in dose_rows(state)]
    return _table("Doses", ["Time", "The patient's answer"], rows, shares=(1,))


def _calls(report: Report, heading: Heading) -> Table:
    rows = [[heading.moment(call.called_at), call.author, call.words] for call in report.calls]
    return _table("Calls about critical findings", ["When", "By", "Outcome"], rows, shares=(1, 2))
