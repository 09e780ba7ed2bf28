"""The statements of first-degree block, bundle-branch block and ST episodes."""

from collections import Counter

import numpy as np

from overread.core.stretches import Floats
from overread.review.findings.episodes import Episode
from overread.review.findings.intervals import kept, median_ms
from overread.review.findings.span_masks import ranges_of
from overread.review.findings.st_episodes import st_episodes
from overread.review.kinds import EpisodeKind
from overread.review.kinds.table import POSSIBLY_POSTURAL, RIGHT_BLOCK, WIDE_QRS
from overread.review.state import StudyState
from overread.review.summary.conduction import (
    CONSTANT_PERCENT,
    bundle_branch_block,
    percent_of_measured,
)
from overread.review.summary.drafting.draft import Draft, Evidence, is_short_ecg, time_facts
from overread.review.summary.wording import capitalised, count, describe_stretch, duration, share


def first_degree_draft(longest: Episode, state: StudyState) -> Draft:
    """Return the statement of first-degree block, with its PR and, if intermittent, its share."""
    kind, measured = longest.kind, state.findings.measured
    table = state.findings.tables[kind]
    pr_ms = _within(measured.intervals.pr_ms, kind, state) if measured else np.zeros(0, np.float32)
    median, percent = median_ms(pr_ms), percent_of_measured(table, "pr", state)
    highest = median and round(float(np.nanmax(pr_ms)))
    parts = [f"PR {median} ms" + f", up to {highest} ms" * (highest != median)] if median else []
    is_intermittent = percent < CONSTANT_PERCENT and not is_short_ecg(state)
    if is_intermittent:
        parts.append(
            f"{share(percent)} of the time; longest {describe_stretch(longest, state.clock)}"
        )
    name = capitalised("intermittent " * is_intermittent + kind.spec.name)
    return Draft(
        kind.value,
        f"{name}: {'; '.join(parts)}." if parts else f"{name}.",
        _example(pr_ms, longest, state),
        finding={"kind": kind, "is_intermittent": is_intermittent},
        facts={"pr_ms": (median, highest), "percent": is_intermittent and round(percent, 1)},
        affirms=(kind.value,),
    )


def bundle_branch_draft(longest: Episode, state: StudyState) -> Draft:
    """Return the statement of bundle-branch block, with its side, QRS, share and onset rate."""
    kind, measured, block = longest.kind, state.findings.measured, bundle_branch_block(state)
    qrs_ms = (
        _within(measured.intervals.qrs_ms, kind, state) if measured else np.zeros(0, np.float32)
    )
    lengths: Counter[str] = Counter()
    for start, stop, detail in state.findings.tables[kind][["start", "stop", "detail"]].tolist():
        lengths[detail.decode()] += stop - start
    sides = [detail for detail in lengths if detail not in ("", WIDE_QRS)]
    of_side = 100 * sum(lengths[side] for side in sides) / lengths.total()
    is_partly_known = len(sides) == 1 and of_side < CONSTANT_PERCENT
    if len(sides) > 1:
        name = "left and right bundle-branch block"
    elif is_partly_known:
        side = kind.spec.subtypes[sides[0]].label
        name = f"{kind.spec.name}, {side} at times and otherwise of no determined side"
    else:
        name = kind.spec.name_of(sides[0] if sides else lengths.most_common()[0][0])
    parts = [f"QRS {width_ms} ms"] if (width_ms := median_ms(qrs_ms)) else []
    evidence, facts = _example(qrs_ms, longest, state), {"qrs_ms": width_ms}
    is_intermittent = block is not None and not block.is_constant and not is_short_ecg(state)
    if block and not is_short_ecg(state):
        parts.append(f"{share(block.percent_of_beats)} of beats")
        facts |= {"tenths": round(10 * block.percent_of_beats), "onset_bpm": block.onset_bpm}
        if block.onset_sample is not None:
            times = f" (median of {block.onset_count:,} onsets)" * (block.onset_count > 1)
            ends = f" and ends at {block.end_bpm} bpm" * (block.end_bpm is not None)
            parts.append(f"appears at {block.onset_bpm} bpm{times}{ends}")
            facts |= {"onsets": block.onset_count, "end_bpm": block.end_bpm}
            evidence = block.onset_sample, block.onset_sample + 1
    title = capitalised("intermittent " * is_intermittent + name)
    title += ", side not determined" * (name == kind.spec.name)
    return Draft(
        kind.value,
        f"{title}: {'; '.join(parts)}." if parts else f"{title}.",
        evidence,
        finding={"kind": kind, "name": name, "is_intermittent": is_intermittent},
        facts=facts,
        affirms=(kind.value,),
    )


def st_draft(longest: Episode, state: StudyState) -> Draft:
    """Return the statement of ST elevation or depression, with its greatest deviation."""
    kind, clock, totals = longest.kind, state.clock, state.figures.episodes[longest.kind]
    episodes = st_episodes(state.findings, kind)
    text = f"{kind.spec.name}: 1 episode of {describe_stretch(longest, clock)}"
    if totals.count > 1:
        text = (
            f"{kind.spec.name}: {count(totals.count, 'episode')}, {duration(totals.total_s)} in all"
        )
    worst, evidence = episodes[0], (longest.start_sample, longest.start_sample + 1)
    peak: tuple[object, ...] = ()
    if worst.peak_sample is not None and worst.deviation_mv is not None:
        size = f"{abs(worst.deviation_mv):.2f} mV"
        text += f"; up to {size} in {worst.lead} at {clock.describe(worst.peak_sample)}"
        text += f", at {worst.rate_bpm} bpm"
        evidence = worst.peak_sample, worst.peak_sample + 1
        peak = (
            worst.lead,
            worst.deviation_mv,
            worst.rate_bpm,
            time_facts(worst.peak_sample, state),
        )
    text += "."
    if postural := sum(one.episode.detail == POSSIBLY_POSTURAL for one in episodes):
        text += " Possibly postural" + f": {postural:,} of them" * (totals.count > 1) + "."
    is_wide = confounds_st(state)
    if kind is EpisodeKind.ST_DEPRESSION and state.figures.episodes[EpisodeKind.ST_ELEVATION].count:
        is_wide = False  # the statement before it has said so
    text += " ST is less reliable with a wide QRS." * is_wide
    return Draft(
        kind.value,
        text,
        evidence,
        finding={"kind": kind, "count": totals.count, "postural": postural},
        facts={
            "total_s": round(totals.total_s, 1),
            "longest": time_facts(longest.start_sample, state),
            "peak": peak,
            "is_wide": is_wide,
        },
        affirms=(kind.value,),
    )


def confounds_st(state: StudyState) -> bool:
    """Return whether there is a wide QRS other than right block's, which may shift ST itself."""
    blocks = state.findings.tables[EpisodeKind.BUNDLE_BRANCH_BLOCK]
    return bool((blocks["detail"] != RIGHT_BLOCK.encode()).any())


def _within(values_ms: Floats, kind: EpisodeKind, state: StudyState) -> Floats:
    """Return a study's intervals with NaN outside the episodes of a kind."""
    assert state.findings.measured is not None
    ranges = ranges_of(state.findings.tables[kind])
    intervals = state.findings.measured.intervals
    return kept(values_ms, intervals.is_in(ranges) & intervals.is_conducted)


def _example(values_ms: Floats, longest: Episode, state: StudyState) -> Evidence:
    """Return the beat whose interval is nearest the median, or the longest episode's middle."""
    stretches, median = state.findings.labels.stretches, median_ms(values_ms)
    if is_short_ecg(state):
        return longest.start_sample, longest.stop_sample
    sample = (longest.start_sample + longest.stop_sample) // 2
    if stretches and median:
        rows = np.flatnonzero(np.abs(values_ms - median) <= np.nanmin(np.abs(values_ms - median)))
        cleanest = np.nan_to_num(stretches.noise_uv[:, rows]).max(axis=0).argmin()
        sample = int(stretches.samples[rows[cleanest]])
    return sample, sample + 1
