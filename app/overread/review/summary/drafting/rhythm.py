"""The statements of the underlying rhythm and of the heart rate."""

from collections.abc import Iterator

import numpy as np

from overread.core.beats import Label
from overread.core.scan import Rhythm
from overread.review.findings.episodes import Episode
from overread.review.findings.figures import RateExtreme
from overread.review.findings.minutes import LABELS
from overread.review.findings.span_masks import covered_between
from overread.review.kinds import EpisodeKind
from overread.review.state import StudyState
from overread.review.summary.burdens import ventricular_rate_bpm
from overread.review.summary.drafting.draft import Draft, Evidence, is_short, moment, range_of
from overread.review.summary.drafting.forms import gravest_of
from overread.review.summary.fingerprints import RHYTHM_KEY
from overread.review.summary.primary_rhythm import (
    confirmed_rhythm,
    is_throughout,
    kinds_behind,
    main_kind,
    rhythm_finding,
)
from overread.review.summary.wording import RHYTHM_NAMES, capitalised

EXAMPLE_S = 5
HOOK_UP_MINUTES = 5  # the first are often restless


def rhythm_draft(state: StudyState) -> Draft:
    """Return the labels' primary rhythm. What it affirms follows the physician's correction."""
    figures, episode, named = state.figures, _main_episode(state), _named_kind(state)
    name, evidence, rate_bpm = rhythm_name(state), None, None
    if figures.rhythm is Rhythm.UNREADABLE:
        text = "No readable signal: the recording is not diagnostic"
    elif is_short(state):
        evidence, rate_bpm = (0, state.scan.sample_count), figures.heart_rate.mean_bpm
        if episode and named is EpisodeKind.JUNCTIONAL:  # faster runs beside it raise the mean
            rate_bpm = ventricular_rate_bpm(state, named)
        text = name if rate_bpm is None else f"{name}, ventricular rate {rate_bpm}/min"
    elif episode:
        extent = "throughout" if is_throughout(episode.kind, state) else "as the predominant rhythm"
        text, evidence = f"{name} {extent}", _example(*range_of(episode), state)
    else:
        special = {Rhythm.UNDETERMINED: name, Rhythm.PACED: "Predominantly paced rhythm"}
        text = special.get(figures.rhythm, f"{name} is the underlying rhythm")
        evidence = _typical_stretch(state)

    affirms, denies = [named] if named else [], []
    if (confirmed := confirmed_rhythm(state)) is not figures.rhythm:
        # A short ECG has one rhythm, so a correction rules the drafted one out.
        denies = affirms if is_short(state) and confirmed is not Rhythm.UNDETERMINED else []
        behind = kinds_behind(confirmed)
        affirms = behind if len(behind) == 1 else []
    return Draft(
        RHYTHM_KEY,
        f"{text}.",
        evidence,
        finding=rhythm_finding(state),
        facts={"named": named, "subtype": episode and episode.detail, "rate_bpm": rate_bpm},
        affirms=tuple(kind.value for kind in affirms),
        denies=tuple(kind.value for kind in denies),
    )


def rhythm_name(state: StudyState) -> str:
    """Return the labels' primary rhythm as a clinician names it, never as a class like "no P"."""
    episode, kind = _main_episode(state), _named_kind(state)
    if kind is None:
        return RHYTHM_NAMES[state.figures.rhythm]
    if state.figures.rhythm is Rhythm.SINUS:
        return f"Sinus {kind.spec.name}"
    if episode is None and kind is EpisodeKind.AV_BLOCK:
        return RHYTHM_NAMES[Rhythm.AV_BLOCK]
    return capitalised(kind.spec.name_of(episode.detail if episode else ""))


def rate_drafts(state: StudyState) -> Iterator[Draft]:
    rates, clock = state.figures.heart_rate, state.clock
    if rates.mean_bpm is None or is_short(state):
        return
    text, lowest, highest = f"Mean rate {rates.mean_bpm}/min", rates.lowest, rates.highest
    if not (lowest and highest):
        yield Draft("rate", f"{text}.", facts={"mean_bpm": rates.mean_bpm})
        return
    text += f"; lowest {lowest.bpm}/min at {clock.describe(lowest.start_sample)}"
    yield _extreme("rate", text, lowest, state, mean_bpm=rates.mean_bpm)
    text = f"Highest rate {highest.bpm}/min at {clock.describe(highest.start_sample)}"
    sinus = rates.highest_sinus if state.figures.rhythm is Rhythm.SINUS else None
    if sinus:
        text += ", in sinus rhythm" if sinus == highest else f"; highest sinus rate {sinus.bpm}/min"
    yield _extreme(
        "highest_rate", text, highest, state, sinus=sinus and (sinus.bpm, sinus == highest)
    )


def _extreme(key: str, text: str, rate: RateExtreme, state: StudyState, **facts: object) -> Draft:
    facts |= {"bpm": rate.bpm, "at": moment(rate.start_sample, state)}
    return Draft(key, f"{text}.", (rate.start_sample, rate.stop_sample), facts=facts)


def _named_kind(state: StudyState) -> EpisodeKind | None:
    """Return the kind of finding that the rhythm's name is of, whether or not it has episodes."""
    figures, limits = state.figures, state.notes.thresholds
    mean_bpm = figures.heart_rate.mean_bpm
    if kind := main_kind(state):
        return kind
    if figures.rhythm is Rhythm.AV_BLOCK:
        return EpisodeKind.AV_BLOCK
    if figures.rhythm is Rhythm.NO_P and mean_bpm is not None:
        return EpisodeKind.SVT if mean_bpm > limits.fast_run_bpm else EpisodeKind.JUNCTIONAL
    if figures.rhythm is Rhythm.SINUS and is_short(state) and mean_bpm is not None:
        if mean_bpm < limits.bradycardia_bpm:
            return EpisodeKind.BRADYCARDIA
        only_sinus = figures.beats[Label.NORMAL.symbol] == figures.beat_count
        if mean_bpm > limits.tachycardia_bpm and only_sinus:
            return EpisodeKind.TACHYCARDIA
    return None


def _main_episode(state: StudyState) -> Episode | None:
    """Return an episode of the kind that makes the primary rhythm what it is."""
    kind = main_kind(state)
    if kind is None:
        return None
    return state.figures.episodes[kind].longest if kind.spec.is_run else gravest_of(kind, state)


def _typical_stretch(state: StudyState) -> Evidence:
    """Return a stretch of the first of the cleanest minutes, which edits elsewhere seldom move."""
    findings = state.findings
    counts, edges = findings.minutes["beats"], findings.labels.minute_edges
    wanted = Label.PACED if state.figures.rhythm is Rhythm.PACED else Label.NORMAL
    purity = counts[:, LABELS.index(wanted)] / np.maximum(counts.sum(axis=1), 1)
    for ranges in (findings.masks.beatless, findings.masks.not_sinus):
        purity -= covered_between(edges[:-1], edges[1:], ranges) / np.diff(edges)
    purity[-1] = min(purity[-1], 0)  # it may be seconds long
    minute = (int(np.roll(purity, -HOOK_UP_MINUTES).argmax()) + HOOK_UP_MINUTES) % len(purity)
    return _example(int(edges[minute]), int(edges[minute + 1]), state)


def _example(start_sample: int, stop_sample: int, state: StudyState) -> Evidence:
    middle = (start_sample + stop_sample) // 2
    reach = round(EXAMPLE_S / 2 * state.scan.sampling_rate_hz)
    return max(middle - reach, start_sample), min(middle + reach, stop_sample)
