"""The statements of a short ECG's intervals and axes."""

from collections.abc import Iterator

from overread.core.scan import Rhythm
from overread.review.state import StudyState
from overread.review.summary.drafting.draft import Draft
from overread.review.summary.measurements import Measurements, has_critical_qtc, measure


def interval_drafts(state: StudyState) -> Iterator[Draft]:
    measured = measure(state)
    if measured is None:
        return
    whole = (0, state.scan.sample_count)
    if has_critical_qtc(state):
        text = f"Markedly prolonged QTc: {measured.qtc_ms} ms. {measured.qtc_caveat}"
        yield Draft("long_qtc", text.strip(), whole)
    is_conducted = state.figures.rhythm in (Rhythm.SINUS, Rhythm.ECTOPIC_ATRIAL)
    if is_conducted and (measured.pr_ms or 0) > state.notes.thresholds.long_pr_ms:
        yield Draft("long_pr", f"Prolonged PR (first-degree AV block): {measured.pr_ms} ms.", whole)
    yield Draft("intervals", _in_words(measured, state.is_child), whole)


def _in_words(measured: Measurements, is_child: bool) -> str:
    intervals = {"PR": measured.pr_ms, "QRS": measured.qrs_ms, "QT": measured.qt_ms}
    text = ", ".join(
        f"{name} not measured" if ms is None else f"{name} {ms} ms"
        for name, ms in intervals.items()
    )
    if measured.qtc_ms is not None:
        corrected = [
            f"{measured.qtc_fridericia_ms} ms (Fridericia)",
            f"{measured.qtc_bazett_ms} ms (Bazett)",
        ]
        text += f"; QTc {', '.join(corrected[::-1] if is_child else corrected)}"
    axes = {
        "P": measured.p_axis_degrees,
        "QRS": measured.qrs_axis_degrees,
        "T": measured.t_axis_degrees,
    }
    if known := [f"{name} {degrees}°" for name, degrees in axes.items() if degrees is not None]:
        text += f". Axes: {', '.join(known).replace('-', '−')}"
    return f"{text}. {measured.qtc_caveat if measured.qtc_ms else ''}".strip()
