"""AF and flutter: their burden, how long they lasted, and their rates against sinus rhythm's."""

import numpy as np

from overread.report.episode_lists import AtrialFigures
from overread.report.pdf import blocks
from overread.report.pdf.blocks import Block, SectionData
from overread.report.pdf.drawing import MUTED, ORANGE, PURPLE, Drawn
from overread.report.pdf.plot import Plot
from overread.review.findings.figures import Figures
from overread.review.kinds import EpisodeKind
from overread.review.summary.rate_spreads import RATE_BINS_BPM, RateSpread
from overread.review.summary.wording import capitalised, duration, listed, share

_DURATIONS = ("Under\n6 min", "6 min\nto 1 h", "1 to\n6 h", "6 to\n24 h", "24 h\nor more")
_COLOURS = {EpisodeKind.AF.spec.label: PURPLE, EpisodeKind.FLUTTER.spec.label: ORANGE}


def atrial(data: SectionData) -> Block | None:
    report = data.report
    if (found := report.atrial) is None:
        return None
    spreads = {kind.spec.label: spread for kind, spread in found.rates.items()}
    spreads |= {"Sinus": found.sinus_rates} if found.sinus_rates and spreads else {}
    limit_bpm = report.notes.thresholds.urgent_af_bpm
    rates = blocks.table(
        ["Rate, bpm", "Minimum", "Average", "Maximum", f"Time over {limit_bpm:g}"],
        [
            [name, *map(str, (s.lowest_bpm, s.mean_bpm, s.highest_bpm)), share(s.fast_percent)]
            for name, s in spreads.items()
        ],
        shares=(0, 2, 2, 2, 3),
    )
    return blocks.section(
        capitalised(listed([kind.spec.name for kind in found.counts_by_duration])),
        _burdens(found, report.figures),
        blocks.columns(rates, blocks.figure(_histogram(spreads) if spreads else None)),
        note="Burden is a share of the analysable time. A rate is that of eight intervals.",
    )


def _burdens(found: AtrialFigures, figures: Figures) -> Block | None:
    def row(name: str, kinds: list[EpisodeKind]) -> list[str]:
        total_s = sum(figures.episodes[kind].total_s for kind in kinds)
        counts = np.sum([found.counts_by_duration[kind] for kind in kinds], axis=0).tolist()
        burden = share(100 * total_s / figures.analysable_s)
        return [name, burden, duration(total_s), *(f"{n:,}" for n in (sum(counts), *counts))]

    kinds = list(found.counts_by_duration)
    rows = [row(kind.spec.label, [kind]) for kind in kinds]
    rows += [row("Both", kinds)] * (len(kinds) > 1)
    header = ["", "Burden", "Time", "Episodes", *_DURATIONS]
    return blocks.table(header, rows, has_total=len(kinds) > 1)


def _histogram(spreads: dict[str, RateSpread]) -> Drawn:
    extent = RATE_BINS_BPM[0], RATE_BINS_BPM[-1]
    plot = Plot("Rate (bpm): % of each rhythm's time", (90, 32), 8, extent)
    plot.x_axis([(bpm, str(bpm)) for bpm in range(extent[0], extent[1] + 1, 20)])
    plot.y_axis(max(max(spread.percent_by_bin) for spread in spreads.values()), 3)
    for name, spread in reversed(spreads.items()):
        plot.bars(
            RATE_BINS_BPM, 0, np.array(spread.percent_by_bin), _COLOURS.get(name, MUTED), 0.55
        )
    plot.legend({name: _COLOURS.get(name, MUTED) for name in spreads})
    return plot.finished()
