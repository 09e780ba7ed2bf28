"""The choice and the order of a report's strips."""

from collections.abc import Iterator
from typing import Literal

from overread.report.episode_lists import notable_episodes
from overread.report.symptoms import by_importance, entry_of, findings_at_symptoms
from overread.report.topics import TOPICS
from overread.review.findings.episodes import Episode
from overread.review.findings.figures import Figures
from overread.review.guidance.checklist import extreme_episodes
from overread.review.kinds import EpisodeKind
from overread.review.notes import LIVE_PREFIX, Calipers, Notes, StripChoice
from overread.review.state import StudyState
from overread.review.summary.drafting import RHYTHM_KEY
from overread.review.summary.drafting.draft import is_short_ecg
from overread.review.summary.drafting.forms import by_subtype, longest_of
from overread.review.summary.pause_mechanisms import UNDETERMINED, pause_mechanisms
from overread.review.summary.rhythm_context import reported_pauses
from overread.review.summary.statements import Statement
from overread.review.summary.wording import capitalised, describe_run, describe_stretch
from overread.review.values import Value

RESTING_S = 10
MOST_SYMPTOMS = 20  # whose strips are printed unless a person chooses more
MOST_LONG_PAUSES = 3
NOTABLE_PERCENT = 1  # of ectopy, for its strip to come before the rhythm's
AUTOMATIC_PREFIX = "auto:"
MOST_LIVE_STRIPS = 40

_RESTING_LEADS = {"i", "ii", "v1", "v2", "v3", "v4", "v5", "v6"}
_SHOWN_WHOLE = {kind.value for kind in EpisodeKind if kind.spec.strip == "whole"}
_NOTABLE = {
    kind.value
    for kind in EpisodeKind
    if kind.spec.strip == "whole" or (kind.spec.primary_rhythm and kind.spec.statement)
}
_RATE_KINDS = (EpisodeKind.BRADYCARDIA, EpisodeKind.TACHYCARDIA)
_EXAMPLES = {
    "v_beats": "PVC",
    "s_beats": "PAC",
    "paced_beats": "Paced beat",
    "escape_beats": "Escape beat",
}


class Strip(Value):
    """A range of the recording that the report shows, with its caption."""

    caption: str
    start_sample: int
    stop_sample: int
    source: Literal["evidence", "kept", "live"] = "evidence"
    key: str = ""
    """Of the statement that it proves, or under which it was kept."""
    whole: bool = False
    """Print all of it, where a long episode would be shown by its onset and end."""
    is_example: bool = False
    """Any part shows as much as the rest, so one row from its middle is printed."""
    leads: tuple[str, ...] = ()
    """Empty for the best two."""
    calipers: Calipers | None = None
    id: str = ""
    """Names it in the edits `arrange_strip` and `order_strips`."""
    printed: bool = True
    is_recaptioned: bool = False
    """A person's words stand in place of an automatic caption."""

    @property
    def bounds(self) -> tuple[int, int]:
        return self.start_sample, self.stop_sample

    def holds(self, start_sample: int, stop_sample: int) -> bool:
        """Return whether a range lies wholly inside the strip."""
        return self.start_sample <= start_sample and stop_sample <= self.stop_sample


def has_twelve_leads(leads: tuple[str, ...]) -> bool:
    """Return whether the leads include I, II and V1 to V6, from which all twelve follow."""
    return {lead.casefold() for lead in leads} >= _RESTING_LEADS


def sheet_of(state: StudyState, statements: list[Statement]) -> Strip | None:
    """Return what a short ECG's sheet shows: all of a strip, or ten seconds of twelve leads."""
    if not is_short_ecg(state):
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
    """Return the report's strips as users have arranged them, the unprinted ones too.

    By default the evidence that no sheet shows comes first, then what users and the monitor kept.
    """
    evidence: dict[str, Strip] = {}
    for strip in _evidence(state, statements):
        bounds = strip.bounds
        is_on_sheet = sheet and (sheet.holds(*bounds) or bounds == (0, state.scan.sample_count))
        if not is_on_sheet:
            name = f"{AUTOMATIC_PREFIX}{strip.start_sample}-{strip.stop_sample}"
            evidence.setdefault(name, strip.model_copy(update={"id": name}))
    strips = [*evidence.values(), *kept_strips(state.notes), *_live_strips(state)]
    return _in_order([_as_chosen(strip, state.notes) for strip in strips], state.notes.strip_order)


def _as_chosen(strip: Strip, notes: Notes) -> Strip:
    choice = notes.strip_choices.get(strip.id, StripChoice())
    changes = {
        "caption": choice.caption or strip.caption,
        "is_recaptioned": bool(choice.caption),
        "printed": strip.printed if choice.printed is None else choice.printed,
    }
    return strip.model_copy(update=changes)


def _in_order(strips: list[Strip], order: tuple[str, ...]) -> list[Strip]:
    """Return the strips in this order. One that it omits follows its default predecessor."""
    places, ranks, rank = {name: place for place, name in enumerate(order)}, {}, -1
    for strip in strips:
        ranks[strip.id] = rank = places.get(strip.id, rank)
    return sorted(strips, key=lambda strip: ranks[strip.id])


def kept_strips(notes: Notes) -> list[Strip]:
    """Return the strips that people kept for the report, in time order."""
    kept = [
        Strip(
            **strip.model_dump(exclude={"caption"}),
            caption=strip.caption or "Strip",
            source="kept",
            id=key,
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
    findings = [s for s in standing if s.urgency != "routine" or not entry_of(s, state.notes)]
    for statement in sorted(findings, key=lambda s: _print_rank(s, state.figures)):
        is_own = statement.text != statement.drafted
        named = [] if is_short_ecg(state) else list(_named_strips(statement, state))
        for strip in _strip_of(statement, statement.text, state):
            same = (n.caption for n in named if n.holds(*strip.bounds) and strip.holds(*n.bounds))
            caption = strip.caption if is_own else next(same, strip.caption)
            yield strip.model_copy(update={"caption": caption})
        yield from named
    found = findings_at_symptoms(state)
    symptoms = [
        statement
        for statement in by_importance(standing, state.notes, found)
        if (entry := entry_of(statement, state.notes))
        and (statement.key in found or not entry.strip)
    ]
    printed = {statement.key for statement in symptoms[:MOST_SYMPTOMS]}
    for statement in sorted(symptoms, key=lambda s: s.start_sample or 0):
        for strip in _strip_of(statement, statement.text, state):
            yield strip.model_copy(update={"printed": statement.key in printed})


def _print_rank(statement: Statement, figures: Figures) -> int:
    """Return 0 for a finding that may lead the report, 1 for the rhythm and 2 for the rest."""
    key = statement.key
    burdens = {"v_beats": figures.v_burden_percent, "s_beats": figures.s_burden_percent}
    is_notable = (burdens[key] or 0) >= NOTABLE_PERCENT if key in burdens else key in _NOTABLE
    return 0 if is_notable or statement.urgency != "routine" else 1 + (key != RHYTHM_KEY)


def _strip_of(statement: Statement, caption: str, state: StudyState) -> Iterator[Strip]:
    if statement.start_sample is not None and statement.stop_sample is not None:
        yield Strip(
            caption=caption,
            start_sample=statement.start_sample,
            stop_sample=statement.stop_sample,
            key=statement.key,
            whole=statement.key in _SHOWN_WHOLE or bool(entry_of(statement, state.notes)),
            is_example=statement.key == "long_qtc"
            or (statement.key in _RATE_KINDS and statement.urgency == "routine"),
        )


def _named_strips(statement: Statement, state: StudyState) -> Iterator[Strip]:
    """Yield the example and the extremes of what a statement reports, with short captions."""
    key, rates = statement.key, state.figures.heart_rate
    if key in _EXAMPLES:
        yield from _strip_of(statement, _EXAMPLES[key], state)
    extremes = {"rate": ("Minimum", rates.lowest), "highest_rate": ("Maximum", rates.highest)}
    word, extreme = extremes.get(key, ("", None))
    if extreme:
        at = state.clock.describe(extreme.start_sample)
        yield from _strip_of(statement, f"{word} heart rate: {extreme.bpm} bpm at {at}", state)
    if key in _RATE_KINDS and statement.urgency == "routine":
        yield from _strip_of(statement, statement.text.partition(":")[0], state)
    for kind in EpisodeKind:
        if kind.spec.strip and TOPICS[kind].statement_key == key:
            # A physician who reworded the finding may have renamed it.
            is_renamed = key == kind and statement.status == "reworded"
            yield from _episode_strips(kind, state, is_renamed=is_renamed)


def _episode_strips(kind: EpisodeKind, state: StudyState, *, is_renamed: bool) -> Iterator[Strip]:
    """Yield the strips of a kind's extremes, and of its other episodes that must be seen."""
    is_ranked = state.figures.episodes[kind].count > 1 and kind.spec.strip != "example"
    describe = describe_run if kind.spec.is_run else describe_stretch
    for word, episode in (*extreme_episodes(kind, state.figures), *_other_episodes(kind, state)):
        name, cause = kind.spec.name_of(episode.detail), ""
        if kind is EpisodeKind.PAUSE:
            pauses = reported_pauses(state)
            (mechanism,) = pause_mechanisms(pauses[pauses["start"] == episode.start_sample], state)
            name, cause = kind.spec.name, f", {mechanism}" * (mechanism != UNDETERMINED)
        if is_renamed:
            name, cause = "episode", ""
        ranked = name if kind.spec.is_run or name in ("pause", "episode") else f"episode of {name}"
        title = f"{word} {ranked}" if is_ranked and word else capitalised(name)
        extent = f": {describe(episode, state.clock)}{cause}"
        if kind.spec.strip == "example":
            extent = f" at {state.clock.describe(episode.start_sample)}"
        yield Strip(
            caption=title + extent,
            start_sample=episode.start_sample,
            stop_sample=episode.stop_sample,
            key=TOPICS[kind].statement_key,
            whole=kind in _SHOWN_WHOLE,
            is_example=kind.spec.strip == "example",
        )


def _other_episodes(kind: EpisodeKind, state: StudyState) -> list[tuple[str, Episode]]:
    """Return the few longest of the long pauses, or else each subtype's longest, with no rank."""
    if not state.figures.episodes[kind].count or not kind.spec.subtypes:
        return []
    if kind is EpisodeKind.PAUSE:
        longest = (one.episode for one in notable_episodes(kind, state)[:MOST_LONG_PAUSES])
        return [("", e) for e in longest if e.duration_s >= state.notes.thresholds.long_pause_s]
    return [("", longest_of(kind, table, state)) for table in by_subtype(kind, state).values()]


def _live_strips(state: StudyState) -> list[Strip]:
    """Return the monitor's first of each condition, those of the diary, then others, by time."""
    strips = {k: s for k, s in state.notes.strips.items() if k.startswith(LIVE_PREFIX)}
    by_time = sorted(strips, key=lambda key: strips[key].start_sample)
    firsts = {key.rpartition("-")[0]: key for key in reversed(by_time)}
    of_diary = [entry.strip for entry in state.notes.diary.values() if entry.strip in strips]
    printed = list(dict.fromkeys([*firsts.values(), *of_diary, *by_time]))[:MOST_LIVE_STRIPS]
    return [
        Strip(
            caption=f"Live: {strips[key].caption}",
            start_sample=strips[key].start_sample,
            stop_sample=strips[key].stop_sample,
            source="live",
            id=key,
            key=key,
        )
        for key in by_time
        if key in printed
    ]
