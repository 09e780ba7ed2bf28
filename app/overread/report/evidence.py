"""Which strips a report prints."""

from collections.abc import Iterator
from typing import Literal

from overread.report.symptoms import by_importance, entry_of, findings_at_symptoms
from overread.report.topics import TOPICS
from overread.review.clock import Clock
from overread.review.findings.figures import Figures
from overread.review.guidance.checklist import extreme_episodes
from overread.review.kinds import EpisodeKind
from overread.review.notes import LIVE_PREFIX, Calipers, Notes
from overread.review.state import StudyState
from overread.review.summary.drafting import RHYTHM_KEY
from overread.review.summary.drafting.draft import is_short
from overread.review.summary.statements import Statement
from overread.review.summary.wording import capitalised, describe_run, describe_stretch
from overread.review.values import Value

RESTING_S = 10
MOST_SYMPTOMS = 20
MOST_LIVE_STRIPS = 40

_RESTING_LEADS = {"i", "ii", "v1", "v2", "v3", "v4", "v5", "v6"}
_SHOWN_WHOLE = {kind.value for kind in EpisodeKind if kind.spec.strip == "whole"}
_EXAMPLES = {
    RHYTHM_KEY: "Predominant rhythm",
    "v_beats": "PVC",
    "s_beats": "PAC",
    "paced_beats": "Paced beat",
    "escape_beats": "Escape beat",
}


class Strip(Value):
    caption: str
    start_sample: int
    stop_sample: int
    source: Literal["evidence", "kept", "live"] = "evidence"
    key: str = ""
    """Of the statement that it proves, or under which it was kept."""
    whole: bool = False
    """Print all of it, where a long episode would be shown by its onset and end."""
    leads: tuple[str, ...] = ()
    """Empty for the best two."""
    calipers: Calipers | None = None

    def holds(self, start_sample: int, stop_sample: int) -> bool:
        return self.start_sample <= start_sample and stop_sample <= self.stop_sample


def has_twelve_leads(leads: tuple[str, ...]) -> bool:
    return {lead.casefold() for lead in leads} >= _RESTING_LEADS


def sheet_of(state: StudyState, statements: list[Statement]) -> Strip | None:
    """Return what a short ECG's sheet shows: all of a strip, or ten seconds of twelve leads."""
    if not is_short(state):
        return None
    start, length = 0, state.scan.sample_count
    if has_twelve_leads(state.scan.leads):
        length = min(round(RESTING_S * state.scan.sampling_rate_hz), length)
        if urgent := [s.start_sample or 0 for s in statements if s.urgency != "routine"]:
            start = min(max(urgent[0] - length // 4, 0), state.scan.sample_count - length)
    return Strip(caption="", start_sample=start, stop_sample=start + length, whole=True)


def choose_strips(
    state: StudyState, statements: list[Statement], sheet: Strip | None
) -> list[Strip]:
    """Return the evidence that no sheet shows, then the strips that people and the monitor kept."""
    evidence: dict[tuple[int, int], Strip] = {}
    for strip in _evidence(state, statements):
        bounds = strip.start_sample, strip.stop_sample
        is_on_sheet = sheet and (sheet.holds(*bounds) or bounds == (0, state.scan.sample_count))
        if not is_on_sheet:
            evidence.setdefault(bounds, strip)
    return [*evidence.values(), *kept_strips(state.notes), *_live_strips(state)]


def kept_strips(notes: Notes) -> list[Strip]:
    """Return the strips that people kept for the report, in time order."""
    kept = [
        Strip(
            **strip.model_dump(exclude={"caption"}),
            caption=strip.caption or "Strip",
            source="kept",
            key=key,
            whole=True,
        )
        for key, strip in notes.strips.items()
        if not key.startswith(LIVE_PREFIX)
    ]
    return sorted(kept, key=lambda strip: strip.start_sample)


def _evidence(state: StudyState, statements: list[Statement]) -> Iterator[Strip]:
    """Yield strips in print order. Of two with one range the first is printed, with its caption."""
    standing = [statement for statement in statements if statement.status != "rejected"]
    findings = [statement for statement in standing if entry_of(statement, state.notes) is None]
    for statement in standing:
        if statement.urgency != "routine" or statement.text != statement.drafted:
            yield from _strip_of(statement, statement.text, state)
    for statement in findings:
        if statement.key in _EXAMPLES:
            yield from _strip_of(statement, _EXAMPLES[statement.key], state)
    if not is_short(state):
        yield from _extremes(state, {statement.key: statement for statement in statements})
    for statement in findings:
        yield from _strip_of(statement, statement.text, state)
    found = findings_at_symptoms(state)
    symptoms = [
        statement
        for statement in by_importance(standing, state.notes, found)
        if (entry := entry_of(statement, state.notes))
        and (statement.key in found or not entry.strip)
    ]
    for statement in sorted(symptoms[:MOST_SYMPTOMS], key=lambda s: s.start_sample or 0):
        yield from _strip_of(statement, statement.text, state)


def _strip_of(statement: Statement, caption: str, state: StudyState) -> Iterator[Strip]:
    if statement.start_sample is not None and statement.stop_sample is not None:
        yield Strip(
            caption=caption,
            start_sample=statement.start_sample,
            stop_sample=statement.stop_sample,
            key=statement.key,
            whole=statement.key in _SHOWN_WHOLE or bool(entry_of(statement, state.notes)),
        )


def _extremes(state: StudyState, statements: dict[str, Statement]) -> Iterator[Strip]:
    verdicts = {key: statement.status for key, statement in statements.items()}
    clock, figures = state.clock, state.figures
    for key, word, extreme in (
        ("rate", "Minimum", figures.heart_rate.lowest),
        ("highest_rate", "Maximum", figures.heart_rate.highest),
    ):
        if extreme and verdicts.get(key) != "rejected":
            yield Strip(
                caption=f"{word} rate: {extreme.bpm} bpm at {clock.describe(extreme.start_sample)}",
                start_sample=extreme.start_sample,
                stop_sample=extreme.stop_sample,
                key=key,
            )
    for kind in EpisodeKind:
        if kind.spec.strip and verdicts.get(TOPICS[kind].statement_key) != "rejected":
            # A physician who reworded the finding may have renamed it.
            is_renamed = verdicts.get(kind) == "reworded"
            yield from _episode_strips(kind, figures, clock, is_renamed=is_renamed)


def _episode_strips(
    kind: EpisodeKind, figures: Figures, clock: Clock, *, is_renamed: bool
) -> Iterator[Strip]:
    """Yield the longest episode of a kind, and the fastest where its spec asks for that."""
    is_ranked = figures.episodes[kind].count > 1 and kind.spec.strip != "example"
    describe = describe_run if kind.spec.is_run else describe_stretch
    for word, episode in extreme_episodes(kind, figures):
        name = "episode" if is_renamed else kind.spec.name_of(episode.detail)
        title = f"{word} {name}" if is_ranked else capitalised(name)
        yield Strip(
            caption=f"{title}: {describe(episode, clock)}",
            start_sample=episode.start_sample,
            stop_sample=episode.stop_sample,
            key=TOPICS[kind].statement_key,
            whole=kind in _SHOWN_WHOLE,
        )


def _live_strips(state: StudyState) -> list[Strip]:
    """Return the monitor's first of each condition, those of the diary, then others, by time."""
    strips = {k: s for k, s in state.notes.strips.items() if k.startswith(LIVE_PREFIX)}
    by_time = sorted(strips, key=lambda key: strips[key].start_sample)
    firsts = {key.rpartition("-")[0]: key for key in reversed(by_time)}
    of_diary = [entry.strip for entry in state.notes.diary.values() if entry.strip in strips]
    printed = list(dict.fromkeys([*firsts.values(), *of_diary, *by_time]))[:MOST_LIVE_STRIPS]
    return [
        Strip(
            caption=f"Live strip {number}. {strips[key].caption}",
            start_sample=strips[key].start_sample,
            stop_sample=strips[key].stop_sample,
            source="live",
            key=key,
        )
        for number, key in enumerate((key for key in by_time if key in printed), start=1)
    ]
