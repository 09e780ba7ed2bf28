"""The totals of a whole recording, as the screen, the report and the exports give them."""

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label
from overread.core.ranges import covered_between
from overread.core.scan import Rhythm
from overread.review.details import LONGEST_SHORT_ECG_S
from overread.review.findings import minutes
from overread.review.findings.derivation import Findings
from overread.review.findings.episodes import Episode, EpisodeTable, to_episodes
from overread.review.kinds import EpisodeKind
from overread.review.values import Value

PRIMARY_SHARE = 0.5  # of time or of beats, for a rhythm to be the primary one
COUNTING_ERROR_BPM = 1  # a count of a fixed rate's beats can round to just outside that rate


class RateExtreme(Value):
    """The mean rate of eight consecutive readable intervals, and where they lie."""

    bpm: int
    start_sample: int
    stop_sample: int


class HeartRate(Value):
    mean_bpm: int | None
    lowest: RateExtreme | None
    highest: RateExtreme | None
    lowest_sinus: RateExtreme | None
    highest_sinus: RateExtreme | None


class EpisodeTotals(Value):
    count: int
    total_s: float
    longest: Episode | None
    """By beats for runs, and by time for the rest."""
    fastest: Episode | None


class Figures(Value):
    """A figure that cannot be measured is null."""

    duration_s: float
    analysable_s: float
    rhythm: Rhythm
    beat_count: int
    beats: dict[str, int]
    """By WFDB symbol, every class listed."""
    s_burden_percent: float | None
    v_burden_percent: float | None
    paced_percent: float | None
    af_burden_percent: float | None
    flutter_burden_percent: float | None
    heart_rate: HeartRate
    long_pause_count: int
    episodes: dict[EpisodeKind, EpisodeTotals]


def compute_figures(findings: Findings, underlying_rhythm: Rhythm) -> Figures:
    """Return the recording's totals. `underlying_rhythm` is primary unless another fills half."""
    labels, masks = findings.labels, findings.masks
    counts = findings.minutes["beats"].sum(axis=0).tolist()
    beats = {label.symbol: count for label, count in zip(minutes.LABELS, counts, strict=True)}
    beat_count = sum(counts)
    episodes = {kind: _totals(kind, findings) for kind in EpisodeKind}
    pauses = findings.tables[EpisodeKind.PAUSE]
    long_pauses = lengths_s(pauses, findings) >= findings.thresholds.long_pause_s
    beating_s = (labels.sample_count - np.diff(masks.beatless).sum()) / labels.sampling_rate_hz
    duration_s = labels.sample_count / labels.sampling_rate_hz
    if duration_s <= LONGEST_SHORT_ECG_S and len(rr_s := findings.rr_s[findings.rr_s > 0]):
        # Counting the beats of ten seconds would give the rate only to the nearest six.
        beating_s = beat_count * float(rr_s.mean())
    return Figures(
        duration_s=duration_s,
        analysable_s=masks.analysable_s,
        rhythm=_primary_rhythm(underlying_rhythm, episodes, beats, masks.analysable_s),
        beat_count=beat_count,
        beats=beats,
        s_burden_percent=percent(beats[Label.SUPRAVENTRICULAR.symbol], beat_count),
        v_burden_percent=percent(beats[Label.VENTRICULAR.symbol], beat_count),
        paced_percent=percent(beats[Label.PACED.symbol], beat_count),
        af_burden_percent=percent(episodes[EpisodeKind.AF].total_s, masks.analysable_s),
        flutter_burden_percent=percent(episodes[EpisodeKind.FLUTTER].total_s, masks.analysable_s),
        heart_rate=heart_rate(findings.minutes, float(beating_s)),
        long_pause_count=int(long_pauses.sum()),
        episodes=episodes,
    )


def percent(part: float, whole: float) -> float | None:
    """Return the percentage, or None if the whole is zero."""
    return 100 * part / whole if whole > 0 else None


def lengths_s(table: EpisodeTable, findings: Findings) -> NDArray[np.float64]:
    return (table["stop"] - table["start"]) / findings.labels.sampling_rate_hz


def heart_rate(table: minutes.MinuteTable, beating_s: float) -> HeartRate:
    """Return the mean and extreme rates of some minutes, whose beats span `beating_s`."""

    def extreme(column: int, sign: int) -> RateExtreme | None:
        rates_bpm = table["rate_bpm"][:, column]
        if np.isnan(rates_bpm).all():
            return None
        row = np.nanargmax(sign * rates_bpm)
        first, last = table["rate_range"][row, column].tolist()
        return RateExtreme(bpm=round(rates_bpm[row]), start_sample=first, stop_sample=last + 1)

    beat_count = int(table["beats"].sum())
    mean_bpm = round(60 * beat_count / beating_s) if beat_count > 1 and beating_s > 0 else None
    lowest, highest = extreme(minutes.LOWEST, -1), extreme(minutes.HIGHEST, 1)
    if mean_bpm and lowest and highest:
        nearest_bpm = min(max(mean_bpm, lowest.bpm), highest.bpm)
        if abs(nearest_bpm - mean_bpm) <= COUNTING_ERROR_BPM:
            mean_bpm = nearest_bpm
        # Beyond that, the true extreme lies where eight intervals in a row could not be measured.
        lowest = lowest if lowest.bpm <= mean_bpm else None
        highest = highest if highest.bpm >= mean_bpm else None
    return HeartRate(
        mean_bpm=mean_bpm,
        lowest=lowest,
        highest=highest,
        lowest_sinus=extreme(minutes.LOWEST_SINUS, -1) if lowest else None,
        highest_sinus=extreme(minutes.HIGHEST_SINUS, 1) if highest else None,
    )


def _totals(kind: EpisodeKind, findings: Findings) -> EpisodeTotals:
    table, rate_hz = findings.tables[kind], findings.labels.sampling_rate_hz
    if not len(table):
        return EpisodeTotals(count=0, total_s=0, longest=None, fastest=None)
    lengths = table["stop"] - table["start"]
    total = lengths.sum()
    if kind.spec.spans and kind.spec.spans.bridges_noise:
        total -= covered_between(table["start"], table["stop"], findings.masks.unreadable).sum()

    def top(ranking: NDArray[np.floating]) -> Episode | None:
        row = int(np.fmax(ranking, -np.inf).argmax())  # nanargmax is slower
        if np.isnan(ranking[row]):
            return None
        return to_episodes(kind, table[row : row + 1], rate_hz)[0]

    by_time = lengths / (lengths.max() + 1)  # under one, so it only breaks ties of beat counts
    by_beats = kind.spec.is_run and table["beat_count"].all()  # a span of VT has none to count
    return EpisodeTotals(
        count=len(table),
        total_s=float(total / rate_hz),
        longest=top(table["beat_count"] + by_time if by_beats else by_time),
        fastest=top(table["rate_bpm"]),
    )


def _primary_rhythm(
    underlying: Rhythm,
    episodes: dict[EpisodeKind, EpisodeTotals],
    beats: dict[str, int],
    analysable_s: float,
) -> Rhythm:
    if analysable_s == 0:
        return Rhythm.UNREADABLE
    if beats[Label.PACED.symbol] > PRIMARY_SHARE * sum(beats.values()):
        return Rhythm.PACED
    time_s = dict.fromkeys(Rhythm, 0.0)
    for kind, totals in episodes.items():
        if kind.spec.primary_rhythm:
            time_s[kind.spec.primary_rhythm] += totals.total_s
    for alike in _PRIMARY_ORDER:
        if sum(time_s[rhythm] for rhythm in alike) > PRIMARY_SHARE * analysable_s:
            return max(alike, key=time_s.__getitem__)
    # What the scan called paced, fibrillating or unreadable no longer is, after edits.
    return Rhythm.UNDETERMINED if underlying in _BY_SHARE else underlying


# AF and flutter add up, and the longer names the rhythm.
_PRIMARY_ORDER = (
    (Rhythm.FIBRILLATION, Rhythm.FLUTTER),
    (Rhythm.AV_BLOCK,),
    (Rhythm.NO_P,),
    (Rhythm.ECTOPIC_ATRIAL,),
)
_BY_SHARE = frozenset({Rhythm.PACED, Rhythm.FIBRILLATION, Rhythm.FLUTTER, Rhythm.UNREADABLE})
