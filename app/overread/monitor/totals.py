"""How a live analysis differs from the final scan."""

from overread.core.scan import Rhythm
from overread.review.findings.derivation import derive
from overread.review.findings.figures import compute_figures
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels
from overread.review.thresholds import ADULT_THRESHOLDS, Thresholds
from overread.review.values import Value


class Total(Value):
    name: str
    live: float
    final: float


def compare_totals(
    live: Labels, final: Labels, *, thresholds: Thresholds = ADULT_THRESHOLDS
) -> list[Total]:
    """Return each total by the live labels and by the final ones."""
    early, late = _totals(live, thresholds), _totals(final, thresholds)
    return [Total(name=name, live=early[name], final=late[name]) for name in early]


def _totals(labels: Labels, thresholds: Thresholds) -> dict[str, float]:
    figures = compute_figures(derive(labels, thresholds), Rhythm.UNDETERMINED)
    episodes, kind = figures.episodes, EpisodeKind
    return {
        "Analysable minutes": round(figures.analysable_s / 60, 1),
        "Beats": figures.beat_count,
        "V beats": figures.beats["V"],
        "V couplets": episodes[kind.V_COUPLET].count,
        "V runs": episodes[kind.VT].count + episodes[kind.IVR].count,
        "S beats": figures.beats["S"],
        "S runs": episodes[kind.SVT].count + episodes[kind.S_RUN].count,
        "Pauses": episodes[kind.PAUSE].count,
        "AF and flutter minutes": round(
            (episodes[kind.AF].total_s + episodes[kind.FLUTTER].total_s) / 60, 1
        ),
    }
