"""The statements of the underlying rhythm and of the heart rate."""

from collections.abc import Iterator

import numpy as np

from overread.core.beats import Label
from overread.core.scan import Rhythm
from overread.review.findings.episodes import EPISODE_NAMES, Episode, EpisodeKind
from overread.review.findings.minutes import LABELS
from overread.review.findings.terrain import covered_between
from overread.review.state import StudyState
from overread.review.summary.drafting.draft import Draft, Evidence, is_short, range_of
from overread.review.summary.drafting.episodes import gravest_block
from overread.review.summary.wording import BLOCK_NAMES, RHYTHM_NAMES, capitalised

RHYTHM_KEY = "rhythm"
EXAMPLE_S = 5
HOOK_UP_MINUTES = 5  # the first are often restless
THROUGHOUT_PERCENT = 99

_EPISODES_BEHIND = {
    Rhythm.FIBRILLATION: (EpisodeKind.AF,),
    Rhythm.FLUTTER: (EpisodeKind.FLUTTER,),
    Rhythm.AV_BLOCK: (EpisodeKind.AV_BLOCK,),
    Rhythm.NO_P: (
        EpisodeKind.JUNCTIONAL,
        EpisodeKind.SVT,
        EpisodeKind.VT,
        EpisodeKind.IVR,
        EpisodeKind.VF,
    ),
}


def rhythm_draft(state: StudyState) -> Draft:
    figures = state.figures
    if figures.rhythm is Rhythm.UNREADABLE:
        return Draft(RHYTHM_KEY, "No readable signal: the recording is not diagnostic.")
    name, episode = rhythm_name(state), _main_episode(state)
    if is_short(state):
        mean_bpm = figures.heart_rate.mean_bpm
        rate = "" if mean_bpm is None else f", ventricular rate {mean_bpm}/min"
        return Draft(RHYTHM_KEY, f"{name}{rate}.", (0, state.scan.sample_count))
    if episode is None:
        special = {Rhythm.UNDETERMINED: name, Rhythm.PACED: "Predominantly paced rhythm"}
        text = special.get(figures.rhythm, f"{name} is the underlying rhythm")
        return Draft(RHYTHM_KEY, f"{text}.", _typical_stretch(state))
    percent = 100 * figures.episodes[episode.kind].total_s / figures.analysable_s
    extent = "throughout" if percent >= THROUGHOUT_PERCENT else "as the predominant rhythm"
    return Draft(RHYTHM_KEY, f"{name} {extent}.", _example(*range_of(episode), state))


def rhythm_name(state: StudyState) -> str:
    """The primary rhythm as a clinician names it, which a scoring class such as "no P" is not."""
    rhythm, limits, episode = state.figures.rhythm, state.notes.thresholds, _main_episode(state)
    mean_bpm = state.figures.heart_rate.mean_bpm
    if rhythm is Rhythm.SINUS and is_short(state) and mean_bpm is not None:
        if mean_bpm < limits.bradycardia_bpm:
            return "Sinus bradycardia"
        only_sinus = state.figures.beats[Label.NORMAL.symbol] == state.figures.beat_count
        if mean_bpm > limits.tachycardia_bpm and only_sinus:
            return "Sinus tachycardia"
    if episode and episode.kind is EpisodeKind.AV_BLOCK:
        return capitalised(BLOCK_NAMES.get(episode.detail, BLOCK_NAMES[""]))
    if episode:
        return capitalised(EPISODE_NAMES[episode.kind])
    if rhythm is Rhythm.NO_P and mean_bpm is not None:
        is_fast = mean_bpm > limits.fast_run_bpm
        return "Supraventricular tachycardia" if is_fast else "Junctional rhythm"
    return RHYTHM_NAMES[rhythm]


def rate_drafts(state: StudyState) -> Iterator[Draft]:
    rates, clock = state.figures.heart_rate, state.clock
    if rates.mean_bpm is None or is_short(state):
        return
    text, lowest, highest = f"Mean rate {rates.mean_bpm}/min", rates.lowest, rates.highest
    if not (lowest and highest):
        yield Draft("rate", f"{text}.")
        return
    text += f"; lowest {lowest.bpm}/min at {clock.describe(lowest.start_sample)}."
    yield Draft("rate", text, (lowest.start_sample, lowest.stop_sample))
    text, sinus = f"Highest rate {highest.bpm}/min", rates.highest_sinus
    text += f" at {clock.describe(highest.start_sample)}"
    if state.figures.rhythm is Rhythm.SINUS and sinus:
        text += ", in sinus rhythm" if sinus == highest else f"; highest sinus rate {sinus.bpm}/min"
    yield Draft("highest_rate", f"{text}.", (highest.start_sample, highest.stop_sample))


def _main_episode(state: StudyState) -> Episode | None:
    """An episode of the kind that makes the primary rhythm what it is."""
    totals = [state.figures.episodes[k] for k in _EPISODES_BEHIND.get(state.figures.rhythm, ())]
    longest = max(totals, key=lambda total: total.total_s).longest if totals else None
    return gravest_block(state) if longest and longest.kind is EpisodeKind.AV_BLOCK else longest


def _typical_stretch(state: StudyState) -> Evidence:
    """In the first of the cleanest minutes, so that edits elsewhere seldom move it."""
    findings = state.findings
    counts, edges = findings.minutes["beats"], findings.labels.minute_edges
    wanted = Label.PACED if state.figures.rhythm is Rhythm.PACED else Label.NORMAL
    purity = counts[:, LABELS.index(wanted)] / np.maximum(counts.sum(axis=1), 1)
    for ranges in (findings.terrain.beatless, findings.terrain.not_sinus):
        purity -= covered_between(edges[:-1], edges[1:], ranges) / np.diff(edges)
    purity[-1] = min(purity[-1], 0)  # it may be seconds long
    minute = (int(np.roll(purity, -HOOK_UP_MINUTES).argmax()) + HOOK_UP_MINUTES) % len(purity)
    return _example(int(edges[minute]), int(edges[minute + 1]), state)


def _example(start_sample: int, stop_sample: int, state: StudyState) -> Evidence:
    middle = (start_sample + stop_sample) // 2
    reach = round(EXAMPLE_S / 2 * state.scan.sampling_rate_hz)
    return max(middle - reach, start_sample), min(middle + reach, stop_sample)
