"""The statements about paced beats and the pacemaker's function."""

from collections.abc import Iterator, Set
from dataclasses import replace

import numpy as np

from overread.core.beats import PACING_ATTRIBUTES, Beats, Label
from overread.review.findings.episodes import Episode
from overread.review.findings.figures import percent
from overread.review.findings.pacemaker_failures import FAILURE_KINDS
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.assessment import unassessed
from overread.review.summary.drafting.draft import Draft, is_short_ecg, range_of
from overread.review.summary.drafting.forms import (
    by_subtype,
    longest_of,
    most_severe_of,
    totals_draft,
    with_facts,
)
from overread.review.summary.pacing import CHAMBER_NAMES, paced_beats
from overread.review.summary.wording import capitalised, count, describe_stretch, listed, share


def with_chambers(draft: Draft, state: StudyState) -> Draft:
    """Return the statement of paced beats, with each chamber's share of all beats, and fusion."""
    paced, beat_count = paced_beats(state), state.figures.beat_count
    found = {chamber: number for chamber, number in paced.by_chamber.items() if number}
    if set(found) == {"unknown"}:
        return draft

    def size(number: int) -> str:
        return f"{number:,}" if is_short_ecg(state) else share(percent(number, beat_count) or 0)

    parts = [f"{CHAMBER_NAMES[chamber]} {size(number)}" for chamber, number in found.items()]
    if len(found) == 1:
        parts = [f"all {CHAMBER_NAMES[next(iter(found))]}"]
    if paced.fusion:
        parts.append(f"with fusion or pseudofusion in {count(paced.fusion, 'beat')}")
    text = f"{draft.text.removesuffix('.')}: {', '.join(parts)}."
    return with_facts(replace(draft, text=text), chambers=found, fusion=paced.fusion)


def unreported_paced_beats(state: StudyState) -> Beats:
    """Return the beats marked with a paced chamber that `with_chambers` leaves out."""
    findings = state.findings
    beats = findings.labels.beats
    is_unreported = beats.attributes & PACING_ATTRIBUTES.value != 0
    if findings.pacemaker.spikes:
        is_unreported &= beats.labels != Label.PACED.value
    return findings.masks.counted(beats[np.flatnonzero(is_unreported)])


def failure_draft(longest: Episode, state: StudyState) -> Draft:
    """Return a sentence for the confirmed episodes, and one for the suspected."""
    kind, sentences = longest.kind, []
    for detail, table in by_subtype(kind, state).items():
        worst = longest_of(kind, table, state)
        if kind is EpisodeKind.FAILURE_TO_PACE:
            size = "; longest" if len(table) > 1 else " of"
            extent = f"{size} {describe_stretch(worst, state.clock)}"
        else:  # the span around a spike has no length that means anything
            example = ", including one" if len(table) > 1 else ""
            extent = f"{example} at {state.clock.describe(worst.start_sample)}"
        extent = count(len(table), "episode") + extent
        sentences.append(f"{capitalised(kind.spec.name_of(detail))}: {extent}.")
    limit = _lower_rate(state) if kind is EpisodeKind.FAILURE_TO_PACE else ""
    draft = totals_draft(
        " ".join(sentences) + f" Judged against {limit}." * bool(limit), longest, state
    )
    return with_facts(replace(draft, evidence=range_of(most_severe_of(kind, state))), limit=limit)


def function_drafts(found: Set[str], state: StudyState) -> Iterator[Draft]:
    """Yield one negative for the failures that were sought among visible spikes and not found."""
    hidden = unassessed(state)
    absent = [k for k in FAILURE_KINDS if k not in found and k.spec.subject not in hidden]
    has_spikes = state.findings.pacemaker.spike_count > 0
    if absent and has_spikes and not is_short_ecg(state):
        verbs = listed([kind.spec.name.split()[-1] for kind in absent]).replace(" and ", " or ")
        limit = _lower_rate(state) if EpisodeKind.FAILURE_TO_PACE in absent else ""
        yield Draft(
            "pacemaker_function",
            f"No failure to {verbs}{f' (against {limit})' * bool(limit)}.",
            finding={"absent": absent},
            facts={"limit": limit},
            denies=tuple(kind.value for kind in absent),
        )


def _lower_rate(state: StudyState) -> str:
    pacemaker = state.findings.pacemaker
    if not (rate := pacemaker.lower_rate):
        return ""
    if rate.bpm == pacemaker.recorded_bpm:
        return f"a lower rate limit of {rate.bpm:.0f} bpm"
    if pacemaker.recorded_bpm:
        return (
            f"{rate.bpm:.0f} bpm, the slowest steady pacing; {pacemaker.recorded_bpm} is recorded"
        )
    return f"an assumed lower rate limit of {rate.bpm:.0f} bpm"
