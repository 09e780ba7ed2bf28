"""This study beside the patient's earlier ones."""

import numpy as np

from overread.report.compared import StudyComparison
from overread.report.comparison import MEASURES
from overread.report.pdf import blocks
from overread.report.pdf.blocks import Block, SectionData
from overread.report.pdf.drawing import BLUE, Drawn
from overread.report.pdf.plot import Plot

FEWEST_CHARTED = 3  # studies with a figure, for it to have a chart
CHARTED = {
    "v_percent": "%",
    "af_percent": "%",
    "longest_pause_s": "s",
    "qtc_ms": "ms",
    "mean_bpm": "bpm",
    "s_percent": "%",
}
LEAST_SPANS = {"ms": 60, "bpm": 20}  # of an axis, so that a trivial change looks trivial
CHARTS_IN_A_ROW = 3
CHART_MM = (58, 24)


def comparison(data: SectionData) -> Block | None:
    found = data.report.comparison
    if found is None:
        return None
    earlier = found.studies[:-1]
    header = [f"{s.when}\nStudy {s.study_id}, report {s.report_number}" for s in earlier]
    charts = [chart for name in CHARTED if (chart := _chart(name, found))]
    left_out = f" The table has {len(earlier)} of {found.earlier_count} earlier studies."
    return blocks.section(
        "Comparison with earlier studies",
        blocks.paragraph("\n".join(found.changes)),
        blocks.table(["", *header, f"{found.studies[-1].when}\nThis study"], found.rows),
        blocks.columns(*map(blocks.figure, charts), count=CHARTS_IN_A_ROW),
        note="Earlier figures are those of the signed reports, under each one's own limits. Counts"
        " depend on a recording's length, and burdens vary from day to day."
        + left_out
        * (found.earlier_count > len(earlier)),
    )


def _chart(name: str, found: StudyComparison) -> Drawn | None:
    points = [(s.recorded_on, s.values[name]) for s in found.studies if name in s.values]
    values = np.array([value for _, value in points])
    if len(points) < FEWEST_CHARTED or not values.any() or points[0][0] == points[-1][0]:
        return None
    days = [day.toordinal() for day, _ in points]
    margin = 0.12 * (days[-1] - days[0])
    title, unit = MEASURES[name][0], CHARTED[name]
    plot = Plot(f"{title} ({unit})", CHART_MM, 7, (days[0] - margin, days[-1] + margin))
    spare = max(LEAST_SPANS.get(unit, 0) - np.ptp(values), 0) / 2
    plot.y_axis(values.max() + spare, 3, lowest=values.min() - spare if unit in LEAST_SPANS else 0)
    plot.x_axis([(days[n], f"{points[n][0]:%b %Y}") for n in (0, -1)])
    plot.line(plot.x(days), plot.y(values), BLUE, 0.3)
    points_mm = np.column_stack((plot.x(days), plot.y(values)))
    plot.boxes(np.hstack((points_mm - 0.5, points_mm + 0.5)), BLUE)
    return plot.finished()
