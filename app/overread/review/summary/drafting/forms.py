"""The forms that a kind's spec can name for its statement: runs, episodes or events."""

from dataclasses import replace

import numpy as np

from overread.review.findings.episodes import Episode, EpisodeTable, to_episodes
from overread.review.findings.figures import lengths_s
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.drafting.draft import Draft, episode_facts, range_of
from overread.review.summary.wording import (
    capitalised,
    count,
    describe_run,
    describe_stretch,
    duration,
)


def runs_draft(
    longest: Episode, state: StudyState, *, name: str = "", adjective: str = "", more: str = ""
) -> Draft:
    """Return a statement of a kind's runs: their number, the longest, the fastest and subtypes."""
    kind, clock = longest.kind, state.clock
    totals, subtypes = state.figures.episodes[kind], by_subtype(kind, state)
    name = name or kind.spec.name_of(longest.detail if len(subtypes) == 1 else "")
    text = f"{capitalised(f'{adjective} {name}'.lstrip())}: {count(totals.count, 'run')}{more}"
    if totals.count == 1:
        text += f" of {describe_run(longest, clock)}"
    elif totals.fastest == longest:
        text += f"; longest and fastest {describe_run(longest, clock)}"
    else:
        text += f"; longest {describe_run(longest, clock)}"
        text += f"; fastest {describe_run(totals.fastest, clock)}" if totals.fastest else ""
    for detail, table in subtypes.items():
        if detail and len(subtypes) > 1:
            run = describe_run(longest_of(kind, table, state), clock)
            text += f". Of these, {kind.spec.name_of(detail)}: {count(len(table), 'run')}"
            text += f" of {run}" if len(table) == 1 else f"; longest {run}"
    draft = totals_draft(f"{text}.", longest, state)
    return with_facts(draft, fastest=episode_facts(totals.fastest, state))


def episodes_draft(longest: Episode, state: StudyState, *, name: str = "", more: str = "") -> Draft:
    """Return a statement of each subtype's number, time and longest, the most severe first."""
    kind, subtypes, sentences, totals_s = longest.kind, by_subtype(longest.kind, state), [], []
    for detail, table in subtypes.items():
        total_s = state.figures.episodes[kind].total_s
        if len(subtypes) > 1:
            total_s = float(lengths_s(table, state.findings).sum())
        stretch = describe_stretch(longest_of(kind, table, state), state.clock)
        extent = f"1 episode of {stretch}"
        if len(table) > 1:
            extent = (
                f"{count(len(table), 'episode')}, {duration(total_s)} in all; longest {stretch}"
            )
        sentences.append(f"{capitalised(name or kind.spec.name_of(detail))}: {extent}.")
        totals_s.append(round(total_s, 1))
    draft = totals_draft(" ".join(sentences) + more, longest, state)
    return with_facts(
        replace(draft, evidence=range_of(most_severe_of(kind, state))), totals_s=totals_s
    )


def events_draft(longest: Episode, state: StudyState) -> Draft:
    """Return a statement of a kind's events: their number, and the longest interval."""
    events = count(state.figures.episodes[longest.kind].count, longest.kind.spec.name)
    text = f"{events}; longest interval {describe_stretch(longest, state.clock)}."
    return totals_draft(text, longest, state)


def totals_draft(text: str, longest: Episode, state: StudyState) -> Draft:
    """Return a kind's statement in these words, with the facts that every form has."""
    kind = longest.kind
    subtypes = by_subtype(kind, state)
    typed = {detail: table for detail, table in subtypes.items() if detail or len(subtypes) > 1}
    return Draft(
        kind.value,
        text,
        range_of(longest),
        finding={
            "kind": kind,
            "count": None if typed else state.figures.episodes[kind].count,
            "subtypes": {detail: len(table) for detail, table in typed.items()},
        },
        facts={
            "longest": episode_facts(longest, state),
            "subtypes": [episode_facts(longest_of(kind, t, state), state) for t in typed.values()],
        },
        affirms=(kind.value,),
    )


def with_facts(draft: Draft, **facts: object) -> Draft:
    return replace(draft, facts={**draft.facts, **facts})


def by_subtype(kind: EpisodeKind, state: StudyState) -> dict[str, EpisodeTable]:
    """Return a kind's episodes by subtype, the most severe first. Untyped ones have the key ""."""
    table = state.findings.tables[kind]
    known = list(kind.spec.subtypes) if kind.spec.statement != "own" else []
    if not known:
        return {"": table}
    details = table["detail"].astype(str)
    details[~np.isin(details, known)] = ""
    return {detail: table[details == detail] for detail in (*known, "") if detail in details}


def most_severe_of(kind: EpisodeKind, state: StudyState) -> Episode:
    """Return the longest episode of the most severe subtype. The kind must have an episode."""
    return longest_of(kind, next(iter(by_subtype(kind, state).values())), state)


def longest_of(kind: EpisodeKind, table: EpisodeTable, state: StudyState) -> Episode:
    """Return the episode that lasts longest in a table, which must not be empty."""
    row = np.argmax(table["stop"] - table["start"])
    return to_episodes(kind, table[[row]], state.scan.sampling_rate_hz)[0]
