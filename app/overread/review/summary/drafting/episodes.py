"""The statements about episodes. Each has its kind as its key, as the critical rules expect."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from overread.core.scan import Rhythm, Subject
from overread.review.findings.episodes import (
    CONVERSION_PAUSE,
    EPISODE_NAMES,
    PAUSE_IN_AF,
    Episode,
    EpisodeKind,
    EpisodeTable,
    to_episodes,
)
from overread.review.findings.figures import lengths_s
from overread.review.state import StudyState
from overread.review.summary.burdens import ventricular_rate_bpm
from overread.review.summary.drafting.draft import Draft, is_short, range_of
from overread.review.summary.wording import (
    BLOCK_NAMES,
    capitalised,
    count,
    describe_run,
    describe_stretch,
    duration,
    share,
)

NOT_SOUGHT = " The scan did not assess these, so there may be more."

_Wording = Callable[[Episode, StudyState], Draft]


def episode_drafts(state: StudyState) -> Iterator[Draft]:
    assessed = state.scan.assessed
    for kind, (subject, word) in _WORDINGS.items():
        longest = state.figures.episodes[kind].longest or _critical_rate(kind, state)
        if longest and not (is_short(state) and kind in _SAID_BY_THE_RATE):
            draft = word(longest, state)
            yield replace(draft, text=draft.text + NOT_SOUGHT * (subject not in assessed))
        elif longest and _critical_rate(kind, state):
            yield word(longest, state)
        elif subject in assessed and not is_short(state) and (text := _absence(kind, state)):
            yield Draft(kind.value, text)


def fibrillates_throughout(state: StudyState) -> bool:
    """Then there is no place for an S beat, and saying that there was none would mislead."""
    figures = state.figures
    percent = (figures.af_burden_percent or 0) + (figures.flutter_burden_percent or 0)
    return percent >= 99 and not figures.beats["S"]


def gravest_block(state: StudyState) -> Episode | None:
    blocks = _blocks_by_type(state)
    return _longest(EpisodeKind.AV_BLOCK, next(iter(blocks.values())), state) if blocks else None


def _absence(kind: EpisodeKind, state: StudyState) -> str:
    if kind is EpisodeKind.PAUSE:
        return f"No pause of {state.notes.thresholds.pause_s:g} s or more."
    if kind in (EpisodeKind.AF, EpisodeKind.AV_BLOCK) and state.figures.rhythm is Rhythm.PACED:
        return ""  # pacing hides both
    if kind is EpisodeKind.AV_BLOCK and not fibrillates_throughout(state):
        return "No AV block of second degree or worse."
    if kind is EpisodeKind.SVT and fibrillates_throughout(state):
        return ""
    worth_denying = kind in (EpisodeKind.VT, EpisodeKind.SVT, EpisodeKind.AF)
    return f"No {EPISODE_NAMES[kind]}." if worth_denying else ""


def _runs(longest: Episode, state: StudyState, name: str = "", more: str = "") -> Draft:
    totals, clock = state.figures.episodes[longest.kind], state.clock
    text = f"{capitalised(name or EPISODE_NAMES[longest.kind])}: {count(totals.count, 'run')}{more}"
    if totals.count == 1:
        text += f" of {describe_run(longest, clock)}"
    elif totals.fastest is None or totals.fastest == longest:
        text += f"; longest and fastest {describe_run(longest, clock)}"
    else:
        text += f"; longest {describe_run(longest, clock)}"
        text += f"; fastest {describe_run(totals.fastest, clock)}"
    return Draft(longest.kind.value, f"{text}.", range_of(longest))


def _vt(longest: Episode, state: StudyState) -> Draft:
    table, limit_s = state.findings.tables[EpisodeKind.VT], state.notes.thresholds.sustained_vt_s
    sustained = table[lengths_s(table, state.findings) > limit_s]
    if not len(sustained):
        # A strip that ends inside the run cannot show that it stopped.
        name = "" if is_short(state) else "non-sustained ventricular tachycardia"
        return _runs(longest, state, name)
    if len(sustained) == len(table):
        draft = _runs(longest, state, "sustained ventricular tachycardia")
    else:
        more = f", {len(sustained):,} of them sustained (over {limit_s:g} s)"
        draft = _runs(longest, state, more=more)
    return replace(draft, evidence=range_of(_longest(EpisodeKind.VT, sustained, state)))


def _ivr(longest: Episode, state: StudyState) -> Draft:
    rates_bpm = state.findings.tables[EpisodeKind.IVR]["rate_bpm"]
    accelerated = int((rates_bpm >= state.notes.thresholds.accelerated_ivr_bpm).sum())
    if accelerated == len(rates_bpm):
        return _runs(longest, state, "accelerated idioventricular rhythm")
    return _runs(longest, state, more=f", {accelerated:,} of them accelerated" * (accelerated > 0))


def _svt(longest: Episode, state: StudyState) -> Draft:
    table, limit_s = state.findings.tables[EpisodeKind.SVT], state.notes.thresholds.urgent_svt_s
    long_count = int((lengths_s(table, state.findings) > limit_s).sum()) * (len(table) > 1)
    more = f", {long_count:,} of them over {limit_s:g} s" * (long_count > 0)
    return _runs(longest, state, more=more)


def _slow_runs(longest: Episode, state: StudyState) -> Draft:
    limit_bpm = state.notes.thresholds.fast_run_bpm
    return _runs(longest, state, f"supraventricular runs at {limit_bpm:g}/min or under")


def _extent(longest: Episode, table: EpisodeTable, total_s: float, state: StudyState) -> str:
    stretch = describe_stretch(longest, state.clock)
    if len(table) == 1:
        return f"1 episode of {stretch}"
    return f"{count(len(table), 'episode')}, {duration(total_s)} in all; longest {stretch}"


def _episodes(longest: Episode, state: StudyState, name: str = "", more: str = "") -> Draft:
    kind = longest.kind
    total_s = state.figures.episodes[kind].total_s
    extent = _extent(longest, state.findings.tables[kind], total_s, state)
    text = f"{capitalised(name or EPISODE_NAMES[kind])}: {extent}.{more}"
    return Draft(kind.value, text, range_of(longest))


def _atrial(longest: Episode, state: StudyState) -> Draft:
    kind, figures, limit_bpm = longest.kind, state.figures, state.notes.thresholds.urgent_af_bpm
    name = EPISODE_NAMES[kind]
    if not state.notes.details.patient.known_af:
        name += " (not on record before)"
    rate_bpm = ventricular_rate_bpm(state, kind)
    burden = figures.af_burden_percent if kind is EpisodeKind.AF else figures.flutter_burden_percent
    parts = [] if is_short(state) else [f"burden {share(burden or 0)}"]
    is_rate_given = is_short(state) and figures.rhythm in (Rhythm.FIBRILLATION, Rhythm.FLUTTER)
    if rate_bpm is not None and not is_rate_given:  # by the rhythm statement, from the intervals
        parts.append(f"mean ventricular rate {rate_bpm}/min")
    fastest = figures.episodes[kind].fastest
    if fastest and fastest.rate_bpm and fastest.rate_bpm > limit_bpm:
        rapid = "a rapid response"
        if figures.episodes[kind].count > 1:
            at = state.clock.describe(fastest.start_sample)
            rapid += f" of {fastest.rate_bpm:.0f}/min in the episode at {at}"
        parts.append(rapid)
    more = f" {capitalised(', '.join(parts))}." if parts else ""
    if is_short(state):
        return Draft(kind.value, f"{capitalised(name)}.{more}", range_of(longest))
    return _episodes(longest, state, name, more)


def _junctional(longest: Episode, state: StudyState) -> Draft:
    rate_bpm = ventricular_rate_bpm(state, longest.kind)
    return _episodes(longest, state, more=f" Mean rate {rate_bpm}/min." if rate_bpm else "")


def _blocked_pacs(longest: Episode, state: StudyState) -> Draft:
    beats = count(state.figures.episodes[longest.kind].count, EPISODE_NAMES[longest.kind])
    text = f"{beats}; longest interval {describe_stretch(longest, state.clock)}."
    return Draft(longest.kind.value, text, range_of(longest))


def _block(longest: Episode, state: StudyState) -> Draft:
    sentences = []
    for detail, table in _blocks_by_type(state).items():
        total_s = float(lengths_s(table, state.findings).sum())
        extent = _extent(_longest(longest.kind, table, state), table, total_s, state)
        sentences.append(f"{capitalised(BLOCK_NAMES[detail])}: {extent}.")
    return Draft(longest.kind.value, " ".join(sentences), range_of(gravest_block(state) or longest))


def _blocks_by_type(state: StudyState) -> dict[str, EpisodeTable]:
    table = state.findings.tables[EpisodeKind.AV_BLOCK]
    details = table["detail"].astype(str)
    details[~np.isin(details, list(BLOCK_NAMES))] = ""
    return {detail: table[details == detail] for detail in BLOCK_NAMES if detail in details}


def _pauses(longest: Episode, state: StudyState) -> Draft:
    table, limits = state.findings.tables[EpisodeKind.PAUSE], state.notes.thresholds
    setting = {CONVERSION_PAUSE: ", a conversion pause", PAUSE_IN_AF: ", during AF or flutter"}
    described = describe_stretch(longest, state.clock) + setting.get(longest.detail, "")
    if len(table) == 1:
        return Draft(longest.kind.value, f"1 pause of {described}.", range_of(longest))
    text = f"{count(len(table), 'pause')} of {limits.pause_s:g} s or more"
    if state.figures.long_pause_count:
        text += f", {state.figures.long_pause_count:,} of them {limits.long_pause_s:g} s or more"
    text += f"; longest {described}."
    conversions = int((table["detail"] == CONVERSION_PAUSE.encode()).sum())
    if conversions > (longest.detail == CONVERSION_PAUSE):
        text += f" {count(conversions, 'conversion pause')} after AF, flutter or SVT."
    evidence, outside = longest, table[table["detail"] != PAUSE_IN_AF.encode()]
    if longest.detail == PAUSE_IN_AF and len(outside):
        other = _longest(longest.kind, outside, state)
        text += f" Longest outside AF or flutter: {describe_stretch(other, state.clock)}."
        if other.duration_s >= limits.critical_pause_s:
            evidence = longest if longest.duration_s >= limits.critical_pause_in_af_s else other
    return Draft(longest.kind.value, text, range_of(evidence))


def _rates(longest: Episode, state: StudyState) -> Draft:
    kind, limits = longest.kind, state.notes.thresholds
    if kind is EpisodeKind.BRADYCARDIA:
        side, usual_bpm, critical_bpm = "under", limits.bradycardia_bpm, limits.critical_slow_bpm
    else:
        side, usual_bpm, critical_bpm = "over", limits.tachycardia_bpm, limits.critical_fast_bpm
    sentences, critical = [], _critical_rate(kind, state)
    if state.figures.episodes[kind].count:
        name = f"{EPISODE_NAMES[kind]} ({side} {usual_bpm:g}/min)"
        sentences.append(_episodes(longest, state, name).text)
    if critical:
        sentences.append(
            f"Rate {side} {critical_bpm:g}/min for {describe_stretch(critical, state.clock)},"
            f" averaging {critical.rate_bpm:.0f}/min."
        )
    return Draft(kind.value, " ".join(sentences), range_of(critical or longest))


def _critical_rate(kind: EpisodeKind, state: StudyState) -> Episode | None:
    table = {
        EpisodeKind.BRADYCARDIA: state.findings.critically_slow,
        EpisodeKind.TACHYCARDIA: state.findings.critically_fast,
    }.get(kind)
    return _longest(kind, table, state) if table is not None and len(table) else None


def _longest(kind: EpisodeKind, table: EpisodeTable, state: StudyState) -> Episode:
    row = np.argmax(table["stop"] - table["start"])
    return to_episodes(kind, table[[row]], state.scan.sampling_rate_hz)[0]


_SAID_BY_THE_RATE = (EpisodeKind.BRADYCARDIA, EpisodeKind.TACHYCARDIA)
_WORDINGS: dict[EpisodeKind, tuple[Subject, _Wording]] = {
    EpisodeKind.VF: (Subject.VF, _episodes),
    EpisodeKind.VT: (Subject.V_BEATS, _vt),
    EpisodeKind.IVR: (Subject.V_BEATS, _ivr),
    EpisodeKind.AF: (Subject.AF, _atrial),
    EpisodeKind.FLUTTER: (Subject.FLUTTER, _atrial),
    EpisodeKind.SVT: (Subject.S_BEATS, _svt),
    EpisodeKind.S_RUN: (Subject.S_BEATS, _slow_runs),
    EpisodeKind.PAUSE: (Subject.PAUSES, _pauses),
    EpisodeKind.AV_BLOCK: (Subject.AV_BLOCK, _block),
    EpisodeKind.JUNCTIONAL: (Subject.JUNCTIONAL, _junctional),
    EpisodeKind.BLOCKED_PAC: (Subject.AV_BLOCK, _blocked_pacs),
    EpisodeKind.BRADYCARDIA: (Subject.RATES, _rates),
    EpisodeKind.TACHYCARDIA: (Subject.RATES, _rates),
}
