"""The statements of a short ECG's intervals and axes."""

from collections.abc import Iterator

from overread.core.scan import Rhythm
from overread.review.state import StudyState
from overread.review.summary.drafting.draft import Draft
from overread.review.summary.measurements import Measurements, measure, measured_rhythm


def interval_drafts(state: StudyState) -> Iterator[Draft]:
    measured, limits = measure(state), state.notes.thresholds
    if measured is None:
        return
    whole, rhythm = (0, state.scan.sample_count), measured_rhythm(state)
    setting = {
        "qtc_adjusted_ms": measured.qtc_adjusted_ms,
        "in_af": rhythm in (Rhythm.FIBRILLATION, Rhythm.FLUTTER),
    }
    if (measured.qtc_ms or 0) >= limits.critical_qtc_ms:
        adjusted = ", adjusted for the wide QRS" if measured.qtc_adjusted_ms else ""
        text = f"Markedly prolonged QTc: {measured.qtc_ms} ms{adjusted}. {measured.qtc_caveat}"
        facts = {"qtc_ms": measured.qtc_ms, **setting}
        yield Draft("long_qtc", text.strip(), whole, facts=facts, affirms=("long_qtc",))
    is_conducted = rhythm in (Rhythm.SINUS, Rhythm.ECTOPIC_ATRIAL)
    if is_conducted and (measured.pr_ms or 0) > limits.long_pr_ms:
        text = f"Prolonged PR (first-degree AV block): {measured.pr_ms} ms."
        yield Draft("long_pr", text, whole, facts={"pr_ms": measured.pr_ms}, affirms=("long_pr",))
    figures = {
        "pr_ms": measured.pr_ms,
        "qrs_ms": measured.qrs_ms,
        "qt_ms": measured.qt_ms,
        "qtc_ms": (measured.qtc_ms, measured.qtc_fridericia_ms, measured.qtc_bazett_ms),
        "axes": (measured.p_axis_degrees, measured.qrs_axis_degrees, measured.t_axis_degrees),
    }
    yield Draft("intervals", _in_words(measured, state.is_child), whole, facts=figures | setting)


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
    if measured.qtc_adjusted_ms is not None:
        text += f"; {measured.qtc_adjusted_ms} ms adjusted for the wide QRS"
    axes = {
        "P": measured.p_axis_degrees,
        "QRS": measured.qrs_axis_degrees,
        "T": measured.t_axis_degrees,
    }
    if known := [f"{name} {degrees}°" for name, degrees in axes.items() if degrees is not None]:
        text += f". Axes: {', '.join(known).replace('-', '−')}"
    return f"{text}. {measured.qtc_caveat if measured.qtc_ms else ''}".strip()
