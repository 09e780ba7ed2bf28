"""The statements of a study's intervals, and of a short ECG's axes."""

from collections.abc import Iterator

import numpy as np

from overread.core.scan import Rhythm
from overread.review.findings.conduction import is_nonspecific_delay
from overread.review.findings.figures import PRIMARY_SHARE
from overread.review.findings.measured_spans import Measured
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.critical import judged_qtc_range
from overread.review.summary.drafting.draft import Draft, time_facts
from overread.review.summary.interval_trends import (
    TrendSummary,
    holter_measured,
    interval_trends,
    summary_of,
    trend_summaries,
)
from overread.review.summary.measurements import Measurements, measure, measured_rhythm
from overread.review.summary.qtc import HELD_S, held_qtc, qrs_widening_ms, stated_apart
from overread.review.summary.wording import duration, listed

CAVEAT_AF_SHARE = 0.1  # of the stretches with a QT
_AF_CAVEAT = " QTc is less reliable with AF or flutter."
_STATED = ("pr", "qrs", "qt", "qtc", "qtc_other", "qtc_adjusted")


def interval_drafts(state: StudyState) -> Iterator[Draft]:
    """Yield the statement of the intervals, and those of any abnormal ones that have no kind."""
    holter = holter_measured(state)
    return _holter_drafts(holter, state) if holter else _short_ecg_drafts(state)


def hides_first_degree(state: StudyState) -> bool:
    """Return whether a physician has read a short ECG in a rhythm that has no PR interval."""
    rhythm = measured_rhythm(state)
    is_conducted = rhythm in (Rhythm.SINUS, Rhythm.ECTOPIC_ATRIAL, state.figures.rhythm)
    return state.scan.median_beat is not None and not is_conducted


def _holter_drafts(measured: Measured, state: StudyState) -> Iterator[Draft]:
    found = {summary.name: summary for summary in trend_summaries(state)}
    if "qrs" not in found:
        return
    intervals, limit_ms = measured.intervals, state.notes.thresholds.critical_qtc_ms
    held = held_qtc(measured, is_child=state.is_child)
    if held and held.qtc_ms >= limit_ms:
        start, stop = judged_qtc_range(state)
        is_adjusted = bool(qrs_widening_ms(measured)[held.row] > 0)
        in_af = bool(intervals.is_in_af[held.row])
        text = (
            f"Markedly prolonged QTc: {held.qtc_ms} ms{', adjusted for the wide QRS' * is_adjusted}"
        )
        if not held.is_median:
            text += f", held for {HELD_S // 60} minutes around {state.clock.describe(start)}"
        at = None if held.is_median else time_facts(start, state)
        facts = {"qtc_ms": held.qtc_ms, "is_adjusted": is_adjusted, "in_af": in_af, "at": at}
        text += "." + _AF_CAVEAT * in_af
        yield Draft("long_qtc", text, (start, stop), facts=facts, affirms=("long_qtc",))

    outside_af, within_af = _split_by_af(measured, state)
    found |= outside_af
    is_paced = bool(intervals.is_paced[np.isfinite(intervals.qrs_ms)].mean() > PRIMARY_SHARE)
    names = {
        "PR": found.get("pr"),
        "paced " * is_paced + "QRS": found["qrs"],
        "QT": found.get("qt"),
    }
    text = "Outside AF or flutter, median " if within_af else "Median "
    text += ", ".join(f"{n} {trend.median:.0f} ms" for n, trend in names.items() if trend)
    after = ""
    figures: dict[str, object] = {name: found[name].median for name in _STATED if name in found}
    if (qtc := found.get("qtc")) and (other := found.get("qtc_other")):
        first, second = ("Bazett", "Fridericia") if state.is_child else ("Fridericia", "Bazett")
        spread = f"range {qtc.minimum.value:.0f} to {qtc.maximum.value:.0f}"
        text += f"; QTc {qtc.median:.0f} ms ({first}; {spread}), {other.median:.0f} ms ({second})"
        judged = found.get("qtc_adjusted", qtc)
        if judged.median != qtc.median:
            text += f", {judged.median:.0f} ms adjusted for the wide QRS"
        name = "QTc" if judged is qtc else "adjusted QTc"
        if judged.beyond_limit_s:
            text += f"; {name} of {limit_ms} ms or more for {duration(judged.beyond_limit_s)}"
        in_af = bool(intervals.is_in_af[np.isfinite(intervals.qt_ms)].mean() >= CAVEAT_AF_SHARE)
        figures |= {
            "qtc_range": (qtc.minimum.value, qtc.maximum.value),
            "beyond": judged.beyond_limit_s and (limit_ms, judged.beyond_limit_s),
            "in_af": in_af,
        }
        after = _AF_CAVEAT * in_af
        if of_af := within_af.get(judged.name):
            after = f" In AF, where it is less reliable, median {name}"
            after += f" {of_af.median:.0f} ms."
            figures["qtc_in_af"] = of_af.median
    if missing := [name for name, trend in names.items() if trend is None]:
        text += f"; {listed(missing)} not measured"
    yield Draft("intervals", f"{text}.{after}", facts=figures)


def _split_by_af(
    measured: Measured, state: StudyState
) -> tuple[dict[str, TrendSummary], dict[str, TrendSummary]]:
    """Return the stated trends outside AF and flutter, and within; both empty if either is."""
    if not (in_af := stated_apart(measured)).any():
        return {}, {}
    stated = [trend for trend in interval_trends(measured, state) if trend.name in _STATED]
    outside, within = (
        {
            trend.name: summary_of(trend.within(part), state)
            for trend in stated
            if np.isfinite(trend.values[part]).any()
        }
        for part in (~in_af, in_af)
    )
    return outside, within


def _short_ecg_drafts(state: StudyState) -> Iterator[Draft]:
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
    # A scan with stretches has this as an episode. Verdicts on older scans keep this key.
    if is_conducted and (measured.pr_ms or 0) > limits.long_pr_ms and not state.scan.stretches:
        text = f"Prolonged PR (first-degree AV block): {measured.pr_ms} ms."
        yield Draft("long_pr", text, whole, facts={"pr_ms": measured.pr_ms}, affirms=("long_pr",))
    if _has_unexplained_wide_qrs(state):
        text = f"Wide QRS without the pattern of bundle-branch block: {measured.qrs_ms} ms."
        facts = {"qrs_ms": measured.qrs_ms}
        yield Draft("wide_qrs", text, whole, facts=facts, affirms=("wide_qrs",))
    figures = {
        "pr_ms": measured.pr_ms,
        "qrs_ms": measured.qrs_ms,
        "qt_ms": measured.qt_ms,
        "qtc_ms": (measured.qtc_ms, measured.qtc_fridericia_ms, measured.qtc_bazett_ms),
        "axes": (measured.p_axis_degrees, measured.qrs_axis_degrees, measured.t_axis_degrees),
    }
    yield Draft("intervals", _in_words(measured, state.is_child), whole, facts=figures | setting)


def _has_unexplained_wide_qrs(state: StudyState) -> bool:
    measured, limits = state.findings.measured, state.notes.thresholds
    if measured is None or len(state.findings.tables[EpisodeKind.BUNDLE_BRANCH_BLOCK]):
        return False
    return is_nonspecific_delay(measured.intervals, limits)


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
