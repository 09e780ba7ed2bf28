"""How sure the PVC and PAC burdens are."""

from overread.report.pdf import blocks
from overread.report.pdf.blocks import Block, SectionData
from overread.review.guidance.burden_intervals import BurdenInterval
from overread.review.summary.wording import share

_NAMES = {"v_beats": "PVC", "s_beats": "PAC"}


def burden_intervals(data: SectionData) -> Block | None:
    report = data.report
    shown = [one for one in report.burden_intervals if one.percent]
    rows = [_row(one) for one in shown if one.topic not in report.withheld]
    return blocks.section(
        "How sure the burdens are",
        blocks.table(
            ["", "As labelled", "95% interval", "Not reviewed", ""],
            rows,
            align="lrrrl",
            shares=(0, 1, 1.2, 1.2, 3),
        ),
        note="Where each burden would probably lie if every beat were reviewed. It does not cover"
        " unreadable signal, missed beats, or variation from day to day.",
    )


def _row(one: BurdenInterval) -> list[str]:
    name, verdict = _NAMES[one.topic], ""
    if limit := one.threshold_percent:
        verdict = f"Further review {'could' if one.could_cross else 'is unlikely to'}"
        verdict += f" carry it across {limit:g}%."
    interval = f"{one.low_percent:.1f}% to {one.high_percent:.1f}%"
    unreviewed = f"{one.unreviewed_count:,} of the {name}s"
    return [f"{name} burden", share(one.percent), interval, unreviewed, verdict]
