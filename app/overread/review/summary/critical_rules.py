"""The one table of what is urgent. A study's review and the live monitor both read it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from overread.core.beats import Attribute
from overread.core.ranges import inside
from overread.review.clock import Clock
from overread.review.findings.derivation import Findings
from overread.review.findings.episodes import EpisodeTable, episode_table
from overread.review.findings.figures import lengths_s
from overread.review.findings.pacemaker_failures import FAILURE_KINDS
from overread.review.kinds import EpisodeKind
from overread.review.kinds.table import CONFIRMED, PAUSE_IN_AF, SUSPECTED
from overread.review.thresholds import Thresholds
from overread.review.urgency import Urgency

SERIOUS_BLOCKS = (b"complete", b"high_grade", b"mobitz_2", b"two_to_one")
POLYMORPHIC_VT = (b"polymorphic", b"torsades")


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Case:
    """The findings and context that the critical rules are applied to."""

    findings: Findings
    known_af: bool
    clock: Clock
    origin_sample: int = 0  # where the labels' sample 0 lies on the clock
    pauses: EpisodeTable | None = None  # in place of the findings', as the report gives them
    qtc_ms: int | None = None
    qtc_range: tuple[int, int] = (0, 1)  # where it can be seen
    syncopes: Sequence[tuple[int, int]] = ()  # the range around each

    @property
    def limits(self) -> Thresholds:
        return self.findings.thresholds


Selector = Callable[[Case], EpisodeTable]


@dataclass(frozen=True, slots=True)
class CriticalRule:
    """A test that selects the events of one critical finding, with its urgency and title."""

    name: str  # stored in recorded calls, so never changed
    urgency: Urgency
    title_template: str  # its fields are the thresholds, and `block_types`
    episode_kind: EpisodeKind | None  # None if its events are no episodes
    select: Selector

    def title(self, limits: Thresholds, events: EpisodeTable) -> str:
        """Return the title with the thresholds and the events' types of AV block filled in."""
        blocks = (key.decode() for key in SERIOUS_BLOCKS if key in events["detail"])
        types = " / ".join(EpisodeKind.AV_BLOCK.spec.subtypes[key].label for key in blocks)
        return self.title_template.format(**dict(limits), block_types=types)


def _episodes(kind: EpisodeKind, details: Sequence[bytes] = ()) -> Selector:
    def select(case: Case) -> EpisodeTable:
        table = case.findings.tables[kind]
        return table[np.isin(table["detail"], details)] if details else table

    return select


def _sustained_vt(case: Case) -> EpisodeTable:
    vt = case.findings.tables[EpisodeKind.VT]
    return vt[lengths_s(vt, case.findings) > case.limits.sustained_vt_s]


def _other_vt(case: Case) -> EpisodeTable:
    """Return the VT that no call-now rule takes."""
    vt = case.findings.tables[EpisodeKind.VT]
    is_nonsustained = lengths_s(vt, case.findings) <= case.limits.sustained_vt_s
    return vt[is_nonsustained & ~np.isin(vt["detail"], POLYMORPHIC_VT)]


def _long_vt(case: Case) -> EpisodeTable:
    vt = _other_vt(case)
    return vt[vt["beat_count"] >= case.limits.urgent_vt_beats]


def _uncounted_vt(case: Case) -> EpisodeTable:
    """Return the VT that was marked as a span, and so has no beats to hold against the limit."""
    vt = _other_vt(case)
    return vt[vt["beat_count"] == 0]


def _long_svt(case: Case) -> EpisodeTable:
    svt = case.findings.tables[EpisodeKind.SVT]
    return svt[lengths_s(svt, case.findings) > case.limits.urgent_svt_s]


def _long_pauses(case: Case) -> EpisodeTable:
    pauses = case.findings.tables[EpisodeKind.PAUSE] if case.pauses is None else case.pauses
    limits = case.limits
    in_af = pauses["detail"] == PAUSE_IN_AF.encode()
    limits_s = np.where(in_af, limits.critical_pause_in_af_s, limits.critical_pause_s)
    return pauses[lengths_s(pauses, case.findings) >= limits_s]


def _very_fast(case: Case) -> EpisodeTable:
    return case.findings.critically_fast


def _very_slow(*, at_night: bool) -> Selector:
    """Return a selector of the critically slow stretches wholly at night, or of the others."""

    def select(case: Case) -> EpisodeTable:
        slow, hour = case.findings.critically_slow, round(3600 * case.clock.sampling_rate_hz)
        is_night = [
            all(
                case.clock.is_night(case.origin_sample + sample, case.limits)
                for sample in (*range(start, stop, hour), stop)
            )
            for start, stop in slow[["start", "stop"]].tolist()
        ]
        return slow[np.array(is_night, bool) == at_night]

    return select


def _newly_detected(kind: EpisodeKind) -> Selector:
    return lambda case: episode_table() if case.known_af else case.findings.tables[kind]


def _known_and_fast(kind: EpisodeKind) -> Selector:
    def select(case: Case) -> EpisodeTable:
        table = case.findings.tables[kind]
        return table[case.known_af & (table["rate_bpm"] > case.limits.urgent_af_bpm)]

    return select


def _marked_beats(attribute: Attribute, *, in_af: bool = False) -> Selector:
    def select(case: Case) -> EpisodeTable:
        beats = case.findings.marked_beats
        samples = beats.samples[beats.attributes & attribute.value != 0]
        if in_af:
            samples = samples[inside(samples, case.findings.masks.af_or_flutter)]
        return episode_table(samples, samples + 1)

    return select


def _long_qtc(case: Case) -> EpisodeTable:
    is_long = (case.qtc_ms or 0) >= case.limits.critical_qtc_ms
    return episode_table(*case.qtc_range) if is_long else episode_table()


def _syncopes(case: Case) -> EpisodeTable:
    return episode_table([start for start, _ in case.syncopes], [stop for _, stop in case.syncopes])


_NOW, _TODAY, _Kind = Urgency.CALL_NOW, Urgency.READ_TODAY, EpisodeKind

LONG_QTC = CriticalRule("long_qtc", _NOW, "QTc of {critical_qtc_ms} ms or more", None, _long_qtc)
SYNCOPE = CriticalRule("syncope", _NOW, "Syncope", None, _syncopes)
# What only a person can say of a beat.
MARK_RULES = tuple(
    CriticalRule(name, _NOW, title, None, select)
    for name, title, select in (
        ("polymorphic_vt", "Polymorphic VT", _marked_beats(Attribute.POLYMORPHIC_VT)),
        (
            "wide_complex",
            "Wide-complex tachycardia of uncertain origin",
            _marked_beats(Attribute.UNCERTAIN_ORIGIN),
        ),
        (
            "pacemaker_failure",
            "Failure to capture or pace",
            _marked_beats(Attribute.FAILURE_TO_CAPTURE | Attribute.FAILURE_TO_PACE),
        ),
        ("pre_excited_af", "Pre-excited AF", _marked_beats(Attribute.PRE_EXCITED, in_af=True)),
    )
)


def _rules(urgency: Urgency, *rows: tuple[str, str, EpisodeKind, Selector]) -> list[CriticalRule]:
    return [CriticalRule(name, urgency, title, kind, select) for name, title, kind, select in rows]


def _failures(urgency: Urgency, detail: str, *kinds: EpisodeKind) -> list[CriticalRule]:
    """Return a rule for each of these pacemaker failures, as suspected or as confirmed."""
    return [
        CriticalRule(
            f"{detail}_{kind}",
            urgency,
            kind.spec.name_of(detail).capitalize(),
            kind,
            _episodes(kind, [detail.encode()]),
        )
        for kind in kinds
    ]


_UNDER = "Rate under {critical_slow_bpm:g} bpm"

# The most urgent first.
CRITICAL_RULES = (
    *_rules(
        _NOW,
        ("vf", "Ventricular flutter or fibrillation", _Kind.VF, _episodes(_Kind.VF)),
        ("polymorphic_vt_span", "Polymorphic VT", _Kind.VT, _episodes(_Kind.VT, POLYMORPHIC_VT)),
        ("sustained_vt", "Sustained VT", _Kind.VT, _sustained_vt),
        ("long_pause", "Long pause", _Kind.PAUSE, _long_pauses),
        (
            "av_block",
            "{block_types} AV block",
            _Kind.AV_BLOCK,
            _episodes(_Kind.AV_BLOCK, SERIOUS_BLOCKS),
        ),
        ("very_fast", "Rate over {critical_fast_bpm:g} bpm", _Kind.TACHYCARDIA, _very_fast),
        ("very_slow", _UNDER, _Kind.BRADYCARDIA, _very_slow(at_night=False)),
    ),
    *_failures(_NOW, CONFIRMED, _Kind.FAILURE_TO_CAPTURE, _Kind.FAILURE_TO_PACE),
    LONG_QTC,
    *MARK_RULES,
    SYNCOPE,
    *_rules(
        _TODAY,
        ("long_vt", "VT of {urgent_vt_beats} beats or more", _Kind.VT, _long_vt),
        ("uncounted_vt", "VT", _Kind.VT, _uncounted_vt),
        ("long_svt", "SVT over {urgent_svt_s:g} s", _Kind.SVT, _long_svt),
        ("new_af", "Newly detected AF", _Kind.AF, _newly_detected(_Kind.AF)),
        ("fast_af", "AF over {urgent_af_bpm:g} bpm", _Kind.AF, _known_and_fast(_Kind.AF)),
        ("new_flutter", "Newly detected flutter", _Kind.FLUTTER, _newly_detected(_Kind.FLUTTER)),
        (
            "fast_flutter",
            "Flutter over {urgent_af_bpm:g} bpm",
            _Kind.FLUTTER,
            _known_and_fast(_Kind.FLUTTER),
        ),
        ("slow_at_night", f"{_UNDER} at night", _Kind.BRADYCARDIA, _very_slow(at_night=True)),
    ),
    *_failures(_TODAY, CONFIRMED, _Kind.FAILURE_TO_SENSE),
    *_failures(_TODAY, SUSPECTED, *FAILURE_KINDS),
)


def broken_rules(case: Case) -> Iterator[tuple[CriticalRule, EpisodeTable]]:
    """Yield each rule that something breaks, with those events; the most urgent rule first."""
    for rule in CRITICAL_RULES:
        if len(events := rule.select(case)):
            yield rule, events
