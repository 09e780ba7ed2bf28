"""What the statement about PVCs says of their morphologies."""

from overread.core.beats import Label
from overread.core.scan import TEMPLATES
from overread.review.findings.morphologies import PvcMorphology
from overread.review.state import StudyState
from overread.review.summary.wording import listed, share

MOST_NAMED = 3
LEAST_PERCENT = 5  # of the PVCs, for a morphology to be named
FEW_PVCS = 20  # under this they are given as counts


def main_morphologies(state: StudyState) -> list[PvcMorphology]:
    """Return up to three morphologies that are common enough to be named in the statement."""
    if state.figures.beats[Label.VENTRICULAR.symbol] < 2:
        return []
    classified = [group for group in state.pvc_morphologies if group.number]
    return [group for group in classified[:MOST_NAMED] if group.percent_of_pvcs >= LEAST_PERCENT]


def morphologies_in_words(state: StudyState) -> str:
    """Return a sentence on the PVCs' morphologies to append, or empty text.

    It never says "focal", since one shape need not be one focus.
    """
    main, total = main_morphologies(state), state.figures.beats[Label.VENTRICULAR.symbol]
    if not main:
        is_unassessed = total >= FEW_PVCS and TEMPLATES not in state.scan.events
        return " Their morphologies were not assessed." * is_unassessed
    if main[0].beat_count == total:
        return " All have one morphology."
    parts = [str(g.beat_count) if total < FEW_PVCS else share(g.percent_of_pvcs) for g in main]
    if len(main) == 1:
        return f" One morphology accounts for {parts[0]} of them."
    return f" The {len(main)} main morphologies account for {listed(parts)} of them."
