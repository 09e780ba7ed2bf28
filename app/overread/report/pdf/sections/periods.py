"""The totals of each day and of each hour."""

from collections.abc import Callable

from overread.report.pdf import blocks
from overread.report.pdf.blocks import Block, SectionData
from overread.review.kinds import EpisodeKind
from overread.review.summary.hours import Period, daily_table, hourly_table, periods

NOT_MEASURED = "–"
LONGEST_DAY_S = 26 * 3600  # a day's recording often runs on for a while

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
    ("Supravent. runs", ",", _runs("s_beats")),
    ("Paced beats", ",", {"paced_beats": lambda p: p.beats["/"]}),
    (
        "AF/flutter (min)",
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


def days(data: SectionData) -> Block | None:
    """Return the table of daily totals, or None for a recording of about a day or less."""
    if data.report.figures.duration_s <= LONGEST_DAY_S:
        return None
    clock = data.report.clock
    rows = [
        day.model_copy(update={"label": clock.stamp(day.start_sample)[:-3]})
        if clock.knows_date
        else day
        for day in daily_table(data.state)
    ]
    note = "A day is 24 hours from the start of the recording."
    return _periods("Days", rows, (*_COLUMNS, *_BURDENS), note, data)


def hours(data: SectionData) -> Block | None:
    """Return the table of hourly totals, or None for a recording of an hour or less."""
    if data.report.figures.duration_s <= 3600:
        return None
    note = "Rows are clock hours." if data.state.clock.knows_time else "Rows are elapsed hours."
    return _periods("Hours", hourly_table(data.state), _COLUMNS, note, data)


def _periods(
    title: str, rows: list[Period], columns: tuple[_Column, ...], note: str, data: SectionData
) -> Block | None:
    """Return a table with a total, and without the columns of which there is none."""
    report, (whole,) = data.report, periods(data.state, [0], ["All"])
    if not whole.analysable_s:
        return None
    columns = tuple(c for c in columns if "" in c[2] or any(map(report.reports, c[2])))

    def cell(period: Period, column: _Column) -> str:
        _, number_format, parts = column
        given = [part(period) for key, part in parts.items() if key not in report.withheld]
        values = [value for value in given if value is not None]
        return format(sum(values), number_format) if values else NOT_MEASURED

    body = [
        [period.label, f"{period.analysable_s / 60:,.0f}", *(cell(period, c) for c in columns)]
        if period.analysable_s
        else [period.label, "no data"]
        for period in (*rows, whole)
    ]
    note += " An episode counts where it starts, and runs of any rate are counted."
    header = ["From", "Analysable\n(min)", *(name.replace(" ", "\n", 1) for name, *_ in columns)]
    table = blocks.table(header, body, shares=(0, 0, *[1] * len(columns)), has_total=True)
    return blocks.section(title, table, note=note)
