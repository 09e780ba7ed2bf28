"""The statements about episodes. Each has its kind as its key, as the critical rules expect.

A kind's spec names its form. A few kinds say more than their form does.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from overread.core.scan import Rhythm
from overread.review.findings.episodes import Episode, EpisodeTable
from overread.review.findings.figures import lengths_s
from overread.review.findings.pacemaker_failures import FAILURE_KINDS
from overread.review.kinds import RUN_KINDS, EpisodeKind
from overread.review.kinds.table import CONVERSION_PAUSE, PAUSE_IN_AF
from overread.review.state import StudyState
from overread.review.summary.burdens import ventricular_rate_bpm
from overread.review.summary.critical import critical_groups
from overread.review.summary.drafting.conduction import (
    bundle_branch_draft,
    first_degree_draft,
    st_draft,
)
from overread.review.summary.drafting.draft import (
    NOT_SOUGHT,
    Draft,
    episode_facts,
    is_short_ecg,
    range_of,
)
from overread.review.summary.drafting.forms import (
    by_subtype,
    episodes_draft,
    events_draft,
    longest_of,
    runs_draft,
    totals_draft,
    with_facts,
)
from overread.review.summary.drafting.intervals import hides_first_degree
from overread.review.summary.drafting.pacing import failure_draft
from overread.review.summary.rhythm_context import (
    SINUS,
    reported_pauses,
    rhythm_in_words,
    rhythms_during,
)
from overread.review.summary.wording import capitalised, count, describe_stretch, duration, share
from overread.review.urgency import Urgency

_Wording = Callable[[Episode, StudyState], Draft]


def episode_drafts(state: StudyState) -> Iterator[Draft]:
    """Yield a statement for each kind that was found and has one, the most severe first."""
    for kind in EpisodeKind:
        critical = _critical_rate(kind, state)
        longest = state.figures.episodes[kind].longest or critical
        is_said_by_rate = is_short_ecg(state) and kind in _critical_rates(state) and not critical
        if longest is None or kind.spec.statement is None or is_said_by_rate:
            continue
        if kind is EpisodeKind.FIRST_DEGREE_BLOCK and hides_first_degree(state):
            continue
        if kind in _critical_rates(state) and not critical and _are_all_runs(kind, state):
            continue
        draft = (_OWN_WORDINGS.get(kind) or _FORMS[kind.spec.statement])(longest, state)
        if kind.spec.subject in state.not_assessed:
            draft = with_facts(replace(draft, text=draft.text + NOT_SOUGHT), not_sought=True)
        yield draft


def _vt(longest: Episode, state: StudyState) -> Draft:
    table, limit_s = state.findings.tables[longest.kind], state.notes.thresholds.sustained_vt_s
    sustained = int((lengths_s(table, state.findings) > limit_s).sum())
    if sustained == len(table):
        draft = runs_draft(longest, state, adjective="sustained")
    elif sustained:
        more = f", {sustained:,} of them sustained (over {limit_s:g} s)"
        draft = with_facts(runs_draft(longest, state, more=more), limit_s=float(limit_s))
    elif is_short_ecg(state) or table["at_least"].any():  # it cannot be seen to have stopped
        draft = runs_draft(longest, state)
    elif longest.detail and len(by_subtype(longest.kind, state)) == 1:
        draft = runs_draft(longest, state, adjective="non-sustained")
    else:
        draft = runs_draft(longest, state, name="NSVT")
    for group in critical_groups(state):
        if group.episode_kind is longest.kind and group.urgency is Urgency.CALL_NOW:
            draft = replace(draft, evidence=range_of(longest_of(longest.kind, group.events, state)))
            break
    return replace(draft, finding={**draft.finding, "sustained": sustained})


def _ivr(longest: Episode, state: StudyState) -> Draft:
    rates_bpm = state.findings.tables[longest.kind]["rate_bpm"]
    accelerated = int((rates_bpm >= state.notes.thresholds.accelerated_ivr_bpm).sum())
    if accelerated == len(rates_bpm):
        draft = runs_draft(longest, state, name="AIVR")
    else:
        more = f", {accelerated:,} of them AIVR" * (accelerated > 0)
        draft = runs_draft(longest, state, more=more)
    return with_facts(draft, accelerated=accelerated)


def _svt(longest: Episode, state: StudyState) -> Draft:
    table, limit_s = state.findings.tables[longest.kind], state.notes.thresholds.urgent_svt_s
    long_count = int((lengths_s(table, state.findings) > limit_s).sum()) * (len(table) > 1)
    more = f", {long_count:,} of them over {limit_s:g} s" * (long_count > 0)
    draft = runs_draft(longest, state, more=more)
    return with_facts(draft, long_runs=long_count and (long_count, float(limit_s)))


def _slow_runs(longest: Episode, state: StudyState) -> Draft:
    limit_bpm = state.notes.thresholds.fast_run_bpm
    draft = runs_draft(longest, state, name=f"atrial run ({limit_bpm:g} bpm or slower)")
    return with_facts(draft, limit_bpm=float(limit_bpm))


def _atrial(longest: Episode, state: StudyState) -> Draft:
    kind, figures, limit_bpm = longest.kind, state.figures, state.notes.thresholds.urgent_af_bpm
    is_new = not state.notes.details.patient.known_af
    name = "newly detected " * is_new + kind.spec.name
    rate_bpm = ventricular_rate_bpm(state, kind)
    burden = figures.af_burden_percent if kind is EpisodeKind.AF else figures.flutter_burden_percent
    parts = [] if is_short_ecg(state) else [f"burden {share(burden or 0)}"]
    is_rate_given = is_short_ecg(state) and figures.rhythm in (Rhythm.FIBRILLATION, Rhythm.FLUTTER)
    if rate_bpm is not None and not is_rate_given:  # by the rhythm statement
        parts.append(f"average ventricular rate {rate_bpm} bpm")
    fastest, rapid = figures.episodes[kind].fastest, None
    if fastest and fastest.rate_bpm and fastest.rate_bpm > limit_bpm:
        rapid, words = (round(fastest.rate_bpm), episode_facts(fastest, state)), "a rapid response"
        if figures.episodes[kind].count > 1:
            at = state.clock.describe(fastest.start_sample)
            words += f" of {fastest.rate_bpm:.0f} bpm in the episode at {at}"
        parts.append(words)
    more = f" {capitalised(', '.join(parts))}." if parts else ""
    if is_short_ecg(state):
        draft = totals_draft(f"{capitalised(name)}.{more}", longest, state)
    else:
        draft = episodes_draft(longest, state, name=name, more=more)
    burden_percent = round(burden or 0, 1)
    return with_facts(draft, is_new=is_new, burden=burden_percent, rate_bpm=rate_bpm, rapid=rapid)


def _af_bursts(longest: Episode, state: StudyState) -> Draft:
    number, limit_s = (
        state.figures.episodes[longest.kind].count,
        state.notes.thresholds.af_episode_s,
    )
    size = "; longest " if number > 1 else " of "
    text = f"{count(number, longest.kind.spec.name)}{size}{describe_stretch(longest, state.clock)}."
    if not is_short_ecg(state):
        text += f" Bursts last under {limit_s:g} s, and are not counted in the AF burden."
    return with_facts(totals_draft(text, longest, state), limit_s=float(limit_s))


def _junctional(longest: Episode, state: StudyState) -> Draft:
    rate_bpm = ventricular_rate_bpm(state, longest.kind)
    draft = episodes_draft(
        longest, state, more=f" Average rate {rate_bpm} bpm." if rate_bpm else ""
    )
    return with_facts(draft, junctional_bpm=rate_bpm)


def _pauses(longest: Episode, state: StudyState) -> Draft:
    table, limits = reported_pauses(state), state.notes.thresholds
    longest = longest_of(longest.kind, table, state)
    setting = {CONVERSION_PAUSE: ", a conversion pause", PAUSE_IN_AF: ", during AF or flutter"}
    described = describe_stretch(longest, state.clock) + setting.get(longest.detail, "")
    if len(table) == 1:
        return totals_draft(f"1 pause of {described}.", longest, state)
    text = f"{count(len(table), 'pause')} of {limits.shortest_pause_s:g} s or more"
    if long_count := state.figures.long_pause_count:
        text += f", {long_count:,} of them {limits.long_pause_s:g} s or more"
    text += f"; longest {described}."
    conversions = int((table["detail"] == CONVERSION_PAUSE.encode()).sum())
    if conversions > (longest.detail == CONVERSION_PAUSE):
        text += f" {count(conversions, 'conversion pause')} in all."
    evidence, outside, other = longest, table[table["detail"] != PAUSE_IN_AF.encode()], None
    if longest.detail == PAUSE_IN_AF and len(outside):
        other = longest_of(longest.kind, outside, state)
        text += f" Longest outside AF or flutter: {describe_stretch(other, state.clock)}."
        if other.duration_s >= limits.critical_pause_s:
            evidence = longest if longest.duration_s >= limits.critical_pause_in_af_s else other
    return with_facts(
        replace(totals_draft(text, longest, state), evidence=range_of(evidence)),
        limit_s=float(limits.shortest_pause_s),
        long_pauses=long_count and (long_count, float(limits.long_pause_s)),
        conversions=conversions,
        longest_outside_af=episode_facts(other, state),
    )


def _rates(longest: Episode, state: StudyState) -> Draft:
    kind, limits = longest.kind, state.notes.thresholds
    if kind is EpisodeKind.BRADYCARDIA:
        side, usual_bpm, critical_bpm = "under", limits.bradycardia_bpm, limits.critical_slow_bpm
    else:
        side, usual_bpm, critical_bpm = "over", limits.tachycardia_bpm, limits.critical_fast_bpm
    draft = totals_draft("", longest, state)
    if state.figures.episodes[kind].count:
        draft = _rates_by_rhythm(kind, f"{side} {usual_bpm:g} bpm", state)
    if critical := _critical_rate(kind, state):
        rate_bpm = round(critical.rate_bpm or 0)
        text = (
            f"{draft.text} Rate {side} {critical_bpm:g} bpm for"
            f" {describe_stretch(critical, state.clock)}, averaging {rate_bpm} bpm."
        )
        draft = with_facts(
            replace(draft, text=text.lstrip(), evidence=range_of(critical)),
            critical=(float(critical_bpm), rate_bpm, episode_facts(critical, state)),
        )
    return with_facts(draft, limit_bpm=float(usual_bpm))


def _are_all_runs(kind: EpisodeKind, state: StudyState) -> bool:
    """Return whether each slow or fast episode is a run, whose own statement gives its rate."""
    rhythms = rhythms_during(state.findings.tables[kind][["start", "stop"]].tolist(), state)
    return set(rhythms) <= set(RUN_KINDS)


def _rates_by_rhythm(kind: EpisodeKind, limit: str, state: StudyState) -> Draft:
    """Return a sentence for each rhythm that was so slow or so fast. The first has the evidence.

    Sinus rhythm leads. Runs are left to their own statements, unless there is nothing else.
    """
    table = state.findings.tables[kind]
    rhythms = np.array(rhythms_during(table[["start", "stop"]].tolist(), state))
    found = set(rhythms.tolist())
    ordered = sorted(found - RUN_KINDS or found, key=lambda name: (name != SINUS, not name, name))
    longest = longest_of(kind, table[rhythms == ordered[0]], state)
    stretch, sentences, totals = describe_stretch(longest, state.clock), [], {}
    for rhythm in ordered:
        part, is_first = table[rhythms == rhythm], rhythm == ordered[0]
        total_s = float(lengths_s(part, state.findings).sum())
        name = f"Rate {limit}" + f" in {rhythm_in_words(rhythm)}" * bool(rhythm)
        if rhythm == SINUS:
            name = f"Sinus {kind.spec.name} ({limit})"
        elif not rhythm and not is_first:
            name += " at other times"
        extent = f"1 episode of {stretch if is_first else duration(total_s)}"
        if len(part) > 1:
            extent = f"{len(part):,} episodes, {duration(total_s)} in all"
            extent += f"; longest {stretch}" * is_first
        sentences.append(f"{name}: {extent}.")
        totals[rhythm] = len(part), round(total_s, 1)
    return with_facts(totals_draft(" ".join(sentences), longest, state), rhythms=totals)


def _critical_rates(state: StudyState) -> dict[EpisodeKind, EpisodeTable]:
    return {
        EpisodeKind.BRADYCARDIA: state.findings.critically_slow,
        EpisodeKind.TACHYCARDIA: state.findings.critically_fast,
    }


def _critical_rate(kind: EpisodeKind, state: StudyState) -> Episode | None:
    table = _critical_rates(state).get(kind)
    return longest_of(kind, table, state) if table is not None and len(table) else None


_FORMS: dict[str, _Wording] = {
    "runs": runs_draft,
    "episodes": episodes_draft,
    "events": events_draft,
}
_OWN_WORDINGS: dict[EpisodeKind, _Wording] = {
    EpisodeKind.VT: _vt,
    EpisodeKind.IVR: _ivr,
    EpisodeKind.AF: _atrial,
    EpisodeKind.FLUTTER: _atrial,
    EpisodeKind.AF_BURST: _af_bursts,
    EpisodeKind.SVT: _svt,
    EpisodeKind.S_RUN: _slow_runs,
    EpisodeKind.PAUSE: _pauses,
    EpisodeKind.JUNCTIONAL: _junctional,
    EpisodeKind.ST_ELEVATION: st_draft,
    EpisodeKind.ST_DEPRESSION: st_draft,
    EpisodeKind.BUNDLE_BRANCH_BLOCK: bundle_branch_draft,
    EpisodeKind.FIRST_DEGREE_BLOCK: first_degree_draft,
    EpisodeKind.BRADYCARDIA: _rates,
    EpisodeKind.TACHYCARDIA: _rates,
    **dict.fromkeys(FAILURE_KINDS, failure_draft),
}
