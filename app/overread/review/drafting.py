"""The clinical wording of the findings."""

from collections.abc import Iterator
from dataclasses import dataclass

from overread.core.scan import Rhythm, Subject
from overread.review.critical import critical_groups
from overread.review.diary import diary_rows
from overread.review.episodes import EPISODE_NAMES, Episode, EpisodeKind
from overread.review.state import StudyState

RHYTHM_KEY = "rhythm"

RHYTHM_NAMES = {
    Rhythm.SINUS: "Sinus rhythm",
    Rhythm.ECTOPIC_ATRIAL: "Ectopic atrial rhythm",
    Rhythm.AV_BLOCK: "AV block of second degree or worse",
    Rhythm.FLUTTER: "Atrial flutter",
    Rhythm.FIBRILLATION: "Atrial fibrillation",
    Rhythm.NO_P: "Rhythm without P waves",
    Rhythm.PACED: "Paced rhythm",
    Rhythm.UNDETERMINED: "Underlying rhythm not determined",
    Rhythm.UNREADABLE: "No readable signal",
}


@dataclass(frozen=True, slots=True)
class Draft:
    key: str
    text: str
    evidence: tuple[int, int] | None = None


def draft_statements(state: StudyState) -> list[Draft]:
    drafts = [Draft(RHYTHM_KEY, f"{RHYTHM_NAMES[state.figures.rhythm]}.")]
    if state.figures.analysable_s > 0:
        drafts += [*_rates(state), *_ectopy(state), *_episodes(state)]
    drafts += [
        Draft(group.rule, f"{group.title}: {count(len(group.events), 'beat')}.", (start, stop))
        for group in critical_groups(state)
        if group.statement_key == group.rule and group.episode_kind is None
        for start, stop in group.events[["start", "stop"]][:1].tolist()
    ]
    return drafts + [
        Draft(
            f"diary:{row.key}",
            f"“{row.entry.text}” at {row.time}: {row.finding}.",
            (row.start_sample, row.stop_sample),
        )
        for row in diary_rows(state)
    ]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, rest_s = divmod(round(seconds), 60)
    return f"{minutes} min {rest_s} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def share(percent: float) -> str:
    return "under 0.1%" if 0 < percent < 0.05 else f"{percent:.1f}%"


def _rates(state: StudyState) -> Iterator[Draft]:
    rates, clock = state.figures.heart_rate, state.clock
    if rates.mean_bpm is None:
        return
    text = f"Mean rate {rates.mean_bpm}/min"
    for word, extreme in (("lowest", rates.lowest), ("highest", rates.highest)):
        if extreme:
            text += f"; {word} {extreme.bpm}/min at {clock.describe(extreme.start_sample)}"
    evidence = (rates.highest.start_sample, rates.highest.stop_sample) if rates.highest else None
    yield Draft("rate", text + ".", evidence)


def _ectopy(state: StudyState) -> Iterator[Draft]:
    figures = state.figures
    for symbol, subject, name, burden in (
        ("V", Subject.V_BEATS, "ventricular", figures.v_burden_percent),
        ("S", Subject.S_BEATS, "supraventricular", figures.s_burden_percent),
    ):
        key, beat_count = subject.value, figures.beats[symbol]
        if not beat_count or burden is None:
            if subject in state.scan.assessed:
                yield Draft(key, f"No {name} premature beats.")
            continue
        text = f"{count(beat_count, f'{name} premature beat')} ({share(burden)} of beats)"
        evidence = None
        for pattern in ("trigeminy", "bigeminy", "couplet"):
            totals = figures.episodes[EpisodeKind(f"{symbol.lower()}_{pattern}")]
            if totals.longest:
                noun = pattern if pattern == "couplet" else f"{pattern} episode"
                text += f", {count(totals.count, noun)}"
                evidence = _range(totals.longest)
        if symbol == "V" and burden >= state.notes.thresholds.high_v_burden_percent:
            text += ". The burden is high"
        yield Draft(key, text + ".", evidence)


_NONE_FOUND = {
    EpisodeKind.VT: (Subject.V_BEATS, "No ventricular tachycardia."),
    EpisodeKind.SVT: (Subject.S_BEATS, "No supraventricular tachycardia."),
    EpisodeKind.AF: (Subject.AF, "No atrial fibrillation."),
    EpisodeKind.PAUSE: (Subject.PAUSES, "No pause of {pause_s:g} s or more."),
}
_REPORTED = "vf vt ivr af flutter svt s_run av_block junctional pause bradycardia tachycardia"


def _episodes(state: StudyState) -> Iterator[Draft]:
    for kind in map(EpisodeKind, _REPORTED.split()):
        totals = state.figures.episodes[kind]
        longest = totals.longest
        if longest is None:
            subject, text = _NONE_FOUND.get(kind, (None, ""))
            if subject in state.scan.assessed:
                yield Draft(kind.value, text.format(pause_s=state.notes.thresholds.pause_s))
            continue
        name = EPISODE_NAMES[kind]
        text = f"{name[0].upper()}{name[1:]}: {count(totals.count, 'episode')}"
        text += f"; longest {'at least ' * longest.at_least}{duration(longest.duration_s)}"
        if longest.rate_bpm:
            text += f" ({count(longest.beat_count, 'beat')}, {longest.rate_bpm:.0f}/min)"
        text += f" at {state.clock.describe(longest.start_sample)}."
        yield Draft(kind.value, text, _range(longest))


def _range(episode: Episode) -> tuple[int, int]:
    return episode.start_sample, episode.stop_sample
