"""The report's strips: which to print, and each drawn at true scale."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from overread.core.recording import Recording
from overread.report.pdf import paper
from overread.report.pdf.drawing import INK, PAGE_WIDTH_MM, Drawing, Drawn
from overread.review.findings.episodes import EPISODE_NAMES, EpisodeKind
from overread.review.notes import LIVE_PREFIX, ReportStrip
from overread.review.state import StudyState
from overread.review.summary.diary import diary_rows
from overread.review.summary.drafting import DIARY_PREFIX, RHYTHM_KEY
from overread.review.summary.statements import Statement
from overread.review.summary.wording import capitalised, describe_run, describe_stretch, duration

ROW_S = (PAGE_WIDTH_MM - paper.LEAD_IN_MM) / paper.MM_PER_S
CONTEXT_S = 0.3  # either side of an event, at least
MOST_ROWS = 3  # a longer episode is shown by its onset and its end
MOST_ROWS_OF_A_WHOLE = 18  # for a pause, or what a person chose
MOST_SYMPTOMS = 20
MOST_LIVE_STRIPS = 40
LEAD_HEIGHTS_MM = (15, 50)

_COUPLETS_AND_PATTERNS = (EpisodeKind.V_COUPLET, EpisodeKind.V_BIGEMINY, EpisodeKind.S_COUPLET)
_RUNS = (EpisodeKind.VT, EpisodeKind.IVR, EpisodeKind.SVT, EpisodeKind.S_RUN)
_STRETCHES = (EpisodeKind.VF, EpisodeKind.AF, EpisodeKind.FLUTTER, EpisodeKind.JUNCTIONAL)
_CAPTIONS = {
    RHYTHM_KEY: "Underlying rhythm",
    "v_beats": "Ventricular premature beat",
    "s_beats": "Supraventricular premature beat",
    "paced_beats": "Paced beat",
    "escape_beats": "Escape beat",
}


@dataclass(frozen=True, slots=True)
class Strip:
    caption: str
    start_sample: int
    stop_sample: int
    whole: bool = False
    leads: tuple[str, ...] = ()


def drawn(strips: list[Strip], state: StudyState, recording: Recording) -> list[dict[str, Any]]:
    return [{"caption": s.caption, "rows": list(_rows(s, state, recording))} for s in strips]


def choose_strips(state: StudyState, statements: list[Statement]) -> list[Strip]:
    """The evidence of critical and added statements, then the technician's choice or else ours."""
    standing = [statement for statement in statements if statement.status != "rejected"]
    kept = [
        Strip(s.caption or "Strip", s.start_sample, s.stop_sample, whole=True, leads=s.leads)
        for key, s in sorted(state.notes.strips.items(), key=lambda item: item[1].start_sample)
        if not key.startswith(LIVE_PREFIX)
    ]
    needed = [
        strip
        for statement in standing
        if statement.urgency != "routine" or statement.drafted is None
        for strip in _evidence(statement, statement.text)
        if not any(_holds(other, strip) for other in kept)
    ]
    rejected = {s.key for s in statements} - {s.key for s in standing}
    strips = needed + kept
    for strip in [] if kept else _automatic(state, standing, rejected):
        if not any(_same_range(other, strip) for other in strips):
            strips.append(strip)
    return strips + live_strips(state)


def live_strips(state: StudyState) -> list[Strip]:
    return [
        Strip(f"Live strip {number}. {s.caption}", s.start_sample, s.stop_sample)
        for number, s in enumerate(printed_live_strips(state).values(), start=1)
    ]


def printed_live_strips(state: StudyState) -> dict[str, ReportStrip]:
    """Of the monitor's: the first of each condition, those of the diary, then others, in order."""
    strips = {k: s for k, s in state.notes.strips.items() if k.startswith(LIVE_PREFIX)}
    by_time = sorted(strips, key=lambda key: strips[key].start_sample)
    firsts = {key.rpartition("-")[0]: key for key in reversed(by_time)}
    of_diary = [entry.strip for entry in state.notes.diary.values() if entry.strip in strips]
    printed = list(dict.fromkeys([*firsts.values(), *of_diary, *by_time]))[:MOST_LIVE_STRIPS]
    return {key: strips[key] for key in by_time if key in printed}


def _evidence(statement: Statement, caption: str) -> Iterator[Strip]:
    if statement.start_sample is not None and statement.stop_sample is not None:
        whole = statement.key == EpisodeKind.PAUSE or statement.key.startswith(DIARY_PREFIX)
        yield Strip(caption, statement.start_sample, statement.stop_sample, whole)


def _automatic(state: StudyState, standing: list[Statement], rejected: set[str]) -> Iterator[Strip]:
    clock, figures = state.clock, state.figures
    for statement in standing:
        if statement.key in _CAPTIONS:
            yield from _evidence(statement, _CAPTIONS[statement.key])
        elif statement.key == EpisodeKind.AV_BLOCK:
            yield from _evidence(statement, statement.text)
    rates = figures.heart_rate
    for word, extreme in (("Lowest", rates.lowest), ("Highest", rates.highest)):
        if extreme:
            caption = f"{word} rate: {extreme.bpm}/min at {clock.describe(extreme.start_sample)}"
            yield Strip(caption, extreme.start_sample, extreme.stop_sample)
    for kind in (*_STRETCHES, EpisodeKind.PAUSE, *_RUNS, *_COUPLETS_AND_PATTERNS):
        totals, name = figures.episodes[kind], EPISODE_NAMES[kind]
        if totals.longest is None or kind in rejected:
            continue
        shown = [("Longest ", totals.longest)]
        if kind in (EpisodeKind.VT, EpisodeKind.SVT) and totals.fastest:
            shown.append(("Fastest ", totals.fastest))
        for word, episode in shown:
            ranked = totals.count > 1 and kind not in _COUPLETS_AND_PATTERNS
            describe = describe_run if kind in _RUNS else describe_stretch
            caption = f"{capitalised(word * ranked + name)}: {describe(episode, clock)}"
            yield Strip(
                caption, episode.start_sample, episode.stop_sample, kind is EpisodeKind.PAUSE
            )
    recorded = [
        row
        for row in diary_rows(state)
        if 0 <= row.sample < state.scan.sample_count and not row.entry.condition
    ]
    for row in recorded[:MOST_SYMPTOMS]:
        caption = f"Diary at {row.time}: {row.entry.text or 'event mark'}"
        yield Strip(caption, row.start_sample, row.stop_sample, whole=True)


def _holds(outer: Strip, inner: Strip) -> bool:
    return outer.start_sample <= inner.start_sample and inner.stop_sample <= outer.stop_sample


def _same_range(one: Strip, other: Strip) -> bool:
    return _holds(one, other) and _holds(other, one)


def _rows(strip: Strip, state: StudyState, recording: Recording) -> Iterator[dict[str, Any]]:
    rate_hz = recording.sampling_rate_hz
    row, length = round(ROW_S * rate_hz), strip.stop_sample - strip.start_sample
    count = max(math.ceil((length + 2 * CONTEXT_S * rate_hz) / row), 1)
    if count <= (MOST_ROWS_OF_A_WHOLE if strip.whole else MOST_ROWS):
        first = strip.start_sample - (count * row - length) // 2
        first = max(min(first, recording.sample_count - count * row), 0)
        starts = [(first + number * row, "") for number in range(count)]
    else:
        starts = [
            (max(strip.start_sample - row // 3, 0), "onset"),
            (
                min(strip.stop_sample - 2 * row // 3, recording.sample_count - row),
                f"end, {duration(length / rate_hz)} later",
            ),
        ]
    most_leads = 2 if len(starts) <= MOST_ROWS else 1
    leads = paper.rhythm_rows(recording, most_leads, strip.leads)
    for start, note in starts:
        yield {
            "time": ", ".join(filter(None, (state.clock.describe(start), note))),
            "drawing": draw_row(state, recording, start, start + row, leads),
        }


def draw_row(
    state: StudyState, recording: Recording, start: int, stop: int, leads: list[int]
) -> Drawn:
    """Each lead gets the height that its swing needs, so that nothing is ever rescaled."""
    signals_mv = recording.read_mv(start, stop)[leads]
    least_mm, most_mm = LEAD_HEIGHTS_MM
    most_mm = min(most_mm, max(200 // len(leads), least_mm))  # so that twelve leads fit a page
    heights_mm = [
        math.ceil(min(max(paper.swing_mm(s) + 2, least_mm), most_mm) / paper.SQUARE_MM)
        * paper.SQUARE_MM
        for s in signals_mv
    ]
    top_mm = paper.LABELS_MM
    drawing = Drawing(PAGE_WIDTH_MM, top_mm + sum(heights_mm))
    paper.draw_grid(drawing, top_mm, sum(heights_mm))
    paper.shade_unreadable(drawing, state, start, stop, top_mm, drawing.height_mm)
    paper.draw_beat_labels(drawing, state, start, stop, top_mm / 2)
    for lead, signal_mv, height_mm in zip(leads, signals_mv, heights_mm, strict=True):
        zero_mm = top_mm + height_mm / 2 + paper.MM_PER_MV * paper.midrange_mv(signal_mv)
        paper.draw_trace(drawing, signal_mv, recording.sampling_rate_hz, paper.LEAD_IN_MM, zero_mm)
        paper.draw_pulse(drawing, top_mm + height_mm - 1)
        drawing.text(0.6, top_mm + 2, recording.leads[lead][:16], colour=INK, bold=True)
        top_mm += height_mm
    return drawing.finished()
