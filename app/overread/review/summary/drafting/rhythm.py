"""The statements of the predominant rhythm and of the heart rate."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label
from overread.core.ranges import covered_between
from overread.core.scan import Rhythm
from overread.review.findings.episodes import Episode
from overread.review.findings.figures import RateExtreme
from overread.review.findings.minutes import LABELS
from overread.review.kinds import EpisodeKind
from overread.review.sampling import spread_out
from overread.review.state import StudyState
from overread.review.summary.burdens import ventricular_rate_bpm
from overread.review.summary.drafting.draft import (
    Draft,
    Evidence,
    is_short_ecg,
    range_of,
    time_facts,
)
from overread.review.summary.drafting.forms import most_severe_of, with_facts
from overread.review.summary.fingerprints import RHYTHM_KEY
from overread.review.summary.primary_rhythm import (
    confirmed_rhythm,
    is_throughout,
    kinds_behind,
    main_kind,
    rhythm_finding,
)
from overread.review.summary.rhythm_context import (
    PACED,
    SINUS,
    UNNAMED,
    is_rejected,
    rhythm_in_words,
    rhythms_during,
    sinus_range_bpm,
)
from overread.review.summary.wording import RHYTHM_NAMES, capitalised, uncapitalised

EXAMPLE_S = 5
PRINTED_S = 7.4  # the strip about an example, and a little more
MINUTES_SEARCHED = 12
FROM_MIDDLE_S = np.array([0, -6, 6, -12, 12, -18, 18, -24, 24])  # of a minute, in the order tried
FEWEST_BEATS = 3
USUAL_MINUTES = 40  # that show the usual noise
NOISY_RATIO = 1.25  # of the usual noise: clean signal with a premature beat is better than that
LEAST_PURITY_STEP = 0.001  # less than one beat in a minute, so noise only breaks ties
HOOK_UP_MINUTES = 5  # the first are often restless


def rhythm_draft(state: StudyState) -> Draft:
    """Return the statement of the labels' primary rhythm.

    What it affirms and denies follows the physician's correction, if there is one.
    """
    figures, episode, named = state.figures, _main_episode(state), _named_kind(state)
    name, evidence, hashed, rate_bpm = rhythm_name(state), None, None, None
    if figures.rhythm is Rhythm.UNREADABLE:
        text = "No readable signal: the recording is not diagnostic"
    elif is_short_ecg(state):
        evidence, rate_bpm = (0, state.scan.sample_count), figures.heart_rate.mean_bpm
        if episode and named is EpisodeKind.JUNCTIONAL:  # faster runs beside it raise the mean
            rate_bpm = ventricular_rate_bpm(state, named)
        text = name if rate_bpm is None else f"{name}, ventricular rate {rate_bpm} bpm"
    elif episode:
        text = f"{name} throughout" if is_throughout(episode.kind, state) else _predominant(name)
        evidence = _example(*range_of(episode), state)
    else:
        text = name if figures.rhythm is Rhythm.UNDETERMINED else _predominant(name)
        edges, minutes = state.findings.labels.minute_edges, _purest_minutes(state)
        evidence = _clean_example(minutes, state)
        # Stored verdicts depend on this range, so a better choice of example must not move it.
        hashed = _example(int(edges[minutes[0]]), int(edges[minutes[0] + 1]), state)

    affirms, denies = [named] if named else [], []
    if (confirmed := confirmed_rhythm(state)) is not figures.rhythm:
        # A short ECG has one rhythm, so a correction rules the drafted one out.
        denies = affirms if is_short_ecg(state) and confirmed is not Rhythm.UNDETERMINED else []
        behind = kinds_behind(confirmed)
        affirms = behind if len(behind) == 1 else []
    return Draft(
        RHYTHM_KEY,
        f"{text}.",
        evidence,
        hashed=hashed,
        finding=rhythm_finding(state),
        facts={"named": named, "subtype": episode and episode.detail, "rate_bpm": rate_bpm},
        affirms=tuple(kind.value for kind in affirms),
        denies=tuple(kind.value for kind in denies),
    )


def _predominant(name: str) -> str:
    return f"Predominant rhythm: {uncapitalised(name).removesuffix(' rhythm')}"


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
    """Yield a Holter's statements of the average and minimum rate, and of the maximum."""
    rates = state.figures.heart_rate
    if rates.mean_bpm is None or is_short_ecg(state):
        return
    text, lowest, highest = f"Average heart rate {rates.mean_bpm} bpm", rates.lowest, rates.highest
    if not (lowest and highest):
        yield Draft("rate", f"{text}.", facts={"mean_bpm": rates.mean_bpm})
        return
    ranges = [(rate.start_sample, rate.stop_sample) for rate in (lowest, highest)]
    at_lowest, at_highest = rhythms_during(ranges, state)
    draft = _extreme("rate", f"{text}; minimum", lowest, at_lowest, state)
    yield with_facts(draft, mean_bpm=rates.mean_bpm)
    draft = _extreme("highest_rate", "Maximum heart rate", highest, at_highest, state)
    sinus = sinus_range_bpm(state.figures, confirmed_rhythm(state))
    if sinus and sinus != (lowest.bpm, highest.bpm):
        text = f"{draft.text} Sinus range {sinus[0]} to {sinus[1]} bpm."
        draft = with_facts(replace(draft, text=text), sinus_range=sinus)
    if hidden := _unmeasured_rhythms(state):
        text = f"{draft.text} No rate is measured in {hidden}."
        draft = with_facts(replace(draft, text=text), unmeasured=hidden)
    yield draft


def _unmeasured_rhythms(state: StudyState) -> str:
    """Return the fast rhythms that were marked without their beats, in words, or empty text."""
    names = {EpisodeKind.VF: "VF", EpisodeKind.VT: "VT marked without its beats"}
    return " or ".join(
        name
        for kind, name in names.items()
        if not (state.findings.tables[kind]["beat_count"].all() or is_rejected(kind, state))
    )


def _extreme(key: str, name: str, rate: RateExtreme, rhythm: str, state: StudyState) -> Draft:
    is_plain = rhythm in (SINUS, UNNAMED) or (
        rhythm == PACED and state.figures.rhythm is Rhythm.PACED
    )
    context = "" if is_plain else f", in {rhythm_in_words(rhythm)}"
    return Draft(
        key,
        f"{name} {rate.bpm} bpm at {state.clock.describe(rate.start_sample)}{context}.",
        (rate.start_sample, rate.stop_sample),
        facts={
            "bpm": rate.bpm,
            "at": time_facts(rate.start_sample, state),
            "in": context and rhythm,
        },
    )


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
    if figures.rhythm is Rhythm.SINUS and is_short_ecg(state) and mean_bpm is not None:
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
    return state.figures.episodes[kind].longest if kind.spec.is_run else most_severe_of(kind, state)


def _usual_label(state: StudyState) -> Label:
    return Label.PACED if state.figures.rhythm is Rhythm.PACED else Label.NORMAL


def _purest_minutes(state: StudyState) -> NDArray[np.intp]:
    """Return the few minutes most purely in the main rhythm, the purest and least noisy first."""
    findings = state.findings
    counts, edges = findings.minutes["beats"], findings.labels.minute_edges
    purity = counts[:, LABELS.index(_usual_label(state))] / np.maximum(counts.sum(axis=1), 1)
    for ranges in (findings.masks.beatless, findings.masks.not_sinus):
        purity -= covered_between(edges[:-1], edges[1:], ranges) / np.diff(edges)
    purity[-1] = min(purity[-1], 0)  # it may be seconds long
    if state.scan.stretches:
        noise_uv = _noise_uv((edges[:-1] + edges[1:]) // 2, state)
        purity -= noise_uv.argsort(kind="stable").argsort() / len(purity) * LEAST_PURITY_STEP
    best = np.argsort(-np.roll(purity, -HOOK_UP_MINUTES), kind="stable")[:MINUTES_SEARCHED]
    return (best + HOOK_UP_MINUTES) % len(purity)


def _clean_example(minutes: NDArray[np.intp], state: StudyState) -> Evidence:
    """Return a few seconds of these minutes with no other beat or rhythm, and little noise."""
    edges, rate_hz = state.findings.labels.minute_edges, state.scan.sampling_rate_hz
    middles = (edges[:-1] + edges[1:]) // 2
    places = middles[minutes, None] + np.rint(FROM_MIDDLE_S * rate_hz).astype(np.int64)
    places = places[(edges[minutes, None] <= places) & (places < edges[minutes + 1, None])]
    usual = spread_out(middles, USUAL_MINUTES)
    noises = [(f(places, state), np.median(f(usual, state))) for f in (_noise_uv, _shape_scatter)]
    is_noisy, is_above_usual = (
        np.any([noise > ratio * median for noise, median in noises], axis=0)
        for ratio in (NOISY_RATIO, 1)
    )
    others, is_spoilt = _impurities(places, _usual_label(state), state)
    flaws = (is_spoilt, is_noisy, others > 0, is_above_usual, others)
    place = int(places[np.lexsort(flaws[::-1])[0]])
    reach = round(EXAMPLE_S / 2 * rate_hz)
    return max(place - reach, 0), min(place + reach, state.scan.sample_count)


def _impurities(
    places: NDArray[np.int64], wanted: Label, state: StudyState
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Return the other beats in a strip about each place, and whether it shows another rhythm."""
    findings, reach = state.findings, round(PRINTED_S / 2 * state.scan.sampling_rate_hz)
    starts, stops = (places - reach).clip(0), places + reach
    firsts, afters = findings.beats.samples.searchsorted((starts, stops))
    others = [
        np.count_nonzero(findings.beats.labels[first:after] != wanted.value)
        for first, after in zip(firsts, afters, strict=True)
    ]
    is_spoilt, masks = afters - firsts < FEWEST_BEATS, findings.masks
    for ranges in (masks.beatless, masks.not_sinus, masks.blocked_pacs):
        is_spoilt |= covered_between(starts, stops, ranges) > 0
    return np.array(others), is_spoilt


def _shape_scatter(places: NDArray[np.int64], state: StudyState) -> NDArray[np.float64]:
    """Return how much like beats differ about each place. A median beat hides bursts of noise."""
    scan, scatter = state.scan, np.full(len(places), np.inf)
    if scan.shapes is None:
        return scatter
    reach, wanted = PRINTED_S / 2 * scan.sampling_rate_hz, _usual_label(state).value
    bounds = scan.beats.samples.searchsorted(np.rint([places - reach, places + reach]).astype(int))
    for row, (first, after) in enumerate(bounds.T):
        shapes = scan.shapes[first:after][scan.beats.labels[first:after] == wanted]
        if len(shapes) >= FEWEST_BEATS:
            scatter[row] = shapes.astype(np.float32).var(axis=0).sum()
    return scatter


def _noise_uv(places: NDArray[np.int64], state: StudyState) -> NDArray[np.float64]:
    """Return the noise of an example about each place; infinite where it was not measured."""
    if not (stretches := state.scan.stretches):
        return np.full(len(places), np.inf)
    noise_uv = np.append(np.nan_to_num(np.fmax.reduce(stretches.noise_uv), nan=np.inf), np.inf)
    reach = round(EXAMPLE_S / 2 * state.scan.sampling_rate_hz)
    ends = np.array([places - reach, places + reach])
    rows = stretches.stops.searchsorted(ends, side="right")
    is_measured = np.append(stretches.starts, np.inf)[rows] <= ends
    return np.asarray(np.where(is_measured, noise_uv[rows], np.inf).max(axis=0))


def _example(start_sample: int, stop_sample: int, state: StudyState) -> Evidence:
    middle = (start_sample + stop_sample) // 2
    reach = round(EXAMPLE_S / 2 * state.scan.sampling_rate_hz)
    return max(middle - reach, start_sample), min(middle + reach, stop_sample)
