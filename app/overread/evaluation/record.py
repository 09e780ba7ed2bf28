"""Score one record."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from overread.core.confusion import Confusion, Tally
from overread.core.matching import match_window_samples
from overread.core.scan import Subject
from overread.core.spans import SpanKind
from overread.evaluation import beats, episodes
from overread.evaluation.agreement import Agreement
from overread.evaluation.labelling import Labelling
from overread.evaluation.rhythm import RhythmPair
from overread.evaluation.runs import run_agreements

LEARNING_S = 300.0  # EC57: the first five minutes of a half-hour record are not scored
SHORTEST_RECORD_WITH_LEARNING_S = 25 * 60.0
PACED_SYMBOLS = "/f"
SCORED_SUBJECTS = frozenset({Subject.V_BEATS, Subject.S_BEATS, Subject.AF, Subject.VF})


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class RecordScore:
    """One record's figures. What is not assessed, or not in the reference, has no entry."""

    figures: Mapping[str, Agreement] = field(default_factory=dict)
    matrix: Confusion | None = None
    krasteva: Tally | None = None
    rhythm: RhythmPair | None = None
    not_assessed: frozenset[Subject] = frozenset()
    is_paced: bool = False
    labels_rhythms: bool = False
    labels_vf: bool = False


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Comparison:
    """A record's score, and the beats and episodes behind it."""

    score: RecordScore
    pairs: beats.BeatPairs
    start_sample: int  # where scoring began
    episodes: Mapping[SpanKind, episodes.EpisodeComparison]


def compare(
    reference: Labelling,
    test: Labelling,
    *,
    sampling_rate_hz: float,
    sample_count: int,
    assessed: Collection[Subject] = frozenset(Subject),
    whole_record: bool = False,
) -> Comparison:
    """Compare by the rules in docs/evaluation.md. `whole_record` scores the first minutes too."""
    is_long = sample_count >= SHORTEST_RECORD_WITH_LEARNING_S * sampling_rate_hz
    start_sample = round(LEARNING_S * sampling_rate_hz) if is_long and not whole_record else 0
    window_samples = match_window_samples(sampling_rate_hz)
    test = test.without_unreadable_beats()
    pairs = beats.pair_beats(reference, test, window_samples)

    def runs(beat_class: str) -> dict[str, Agreement]:
        sizes = run_agreements(
            reference, test, beat_class, window_samples=window_samples, start_sample=start_sample
        )
        return {f"{beat_class.lower()}_{size}": agreement for size, agreement in sizes.items()}

    figures: dict[str, Agreement] = {}
    matrix = krasteva = None
    if len(reference.samples):
        matrix = pairs[pairs.samples >= start_sample].confusion()
        figures["qrs"] = beats.qrs_agreement(matrix)
        if Subject.V_BEATS in assessed:
            figures |= {"v": beats.v_agreement(matrix), **runs("V")}
        if Subject.S_BEATS in assessed:
            figures |= {"s": beats.s_agreement(matrix), **runs("S")}
            figures["artis"] = beats.artis_agreement(pairs.confusion())
            krasteva = beats.krasteva_tally(pairs)

    compared = {}
    if Subject.AF in assessed:
        compared[SpanKind.AF] = episodes.compare_af(reference, test, sampling_rate_hz, start_sample)
    if Subject.VF in assessed:
        compared[SpanKind.VF] = episodes.compare_vf(reference, test, sampling_rate_hz, start_sample)
    for kind, comparison in compared.items():
        figures[f"{kind}_episodes"] = comparison.episodes
        figures[f"{kind}_seconds"] = comparison.seconds

    score = RecordScore(
        figures=figures,
        matrix=matrix,
        krasteva=krasteva,
        not_assessed=SCORED_SUBJECTS.difference(assessed),
        is_paced=bool(reference.has_symbol(PACED_SYMBOLS).any()),
        labels_rhythms=bool(reference.rhythms),
        labels_vf=bool(len(reference.ranges(SpanKind.VF))),
    )
    return Comparison(score=score, pairs=pairs, start_sample=start_sample, episodes=compared)
