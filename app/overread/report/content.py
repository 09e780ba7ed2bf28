"""The content of a report, which the Confirm screen, the PDF and the exports only lay out."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field

from overread.core.scan import Rhythm, Subject
from overread.report.compared import StudyComparison
from overread.report.episode_lists import (
    AtrialFigures,
    ListedEpisode,
    atrial_figures,
    notable_episodes,
)
from overread.report.evidence import Strip, choose_strips, sheet_of
from overread.report.notes import CallRecord, call_records
from overread.report.symptoms import findings_at_symptoms
from overread.report.topics import TOPICS
from overread.review.clock import Clock
from overread.review.details import ADULT_YEARS, LONGEST_SHORT_ECG_S
from overread.review.findings.figures import Figures
from overread.review.findings.intervals import median_ms
from overread.review.findings.morphologies import PvcMorphology
from overread.review.guidance.burden_intervals import BurdenInterval, burden_intervals
from overread.review.kinds import SPAN_RULES, EpisodeKind
from overread.review.notes import Notes
from overread.review.state import StudyState
from overread.review.summary.assessment import (
    Obstacle,
    unassessed,
    unassessed_given,
    unassessed_in_words,
)
from overread.review.summary.burdens import ventricular_rate_bpm
from overread.review.summary.drafting.rhythm import rhythm_name
from overread.review.summary.ectopy import Grouping, ectopy_groupings
from overread.review.summary.holter_intervals import HolterIntervals, holter_intervals
from overread.review.summary.measurements import measure
from overread.review.summary.pacing import PacingSummary, pacing_summary
from overread.review.summary.qtc import stated_apart
from overread.review.summary.rate_spreads import RateRange, day_and_night_rates
from overread.review.summary.statements import (
    Statement,
    confirmed_rhythm,
    current_statements,
    findings_fingerprint,
)
from overread.review.summary.variability import StudyVariability, study_variability
from overread.review.summary.wording import RHYTHM_NAMES
from overread.review.values import Value

Withheld = Literal["not assessed", "rejected by the physician", "not counted"]
"""What a report gives in place of a figure."""

RHYTHM_KINDS: dict[Rhythm, EpisodeKind] = {
    rhythm: kind
    for kind in EpisodeKind
    if (rhythm := kind.spec.primary_rhythm) and rhythm is not Rhythm.NO_P and kind.spec.is_sought
}
"""The primary rhythms that are made of episodes of one kind."""
BURDEN_KINDS = tuple(kind for kind, rules in SPAN_RULES.items() if rules.bridges_noise)
"""Reported as a share of the analysable time."""
LISTED_KINDS = tuple(
    kind
    for kind in EpisodeKind
    if kind is EpisodeKind.PAUSE or (kind.spec.fhir_title and kind.spec.primary_rhythm)
)
"""Their longest episodes are tabulated."""
RATE_KEYS = {"rate", "highest_rate"}  # of the statements of the mean and lowest, and the highest
_SUBJECTS_SINCE_0_1 = (
    Subject.PACEMAKER,
    Subject.LOWER_RATE,
    Subject.FIRST_DEGREE_BLOCK,
    Subject.BUNDLE_BRANCH_BLOCK,
    Subject.ST,
)


class Report(Value):
    """Stored as it is at signing: only add to it, and give what is added a default."""

    notes: Notes
    figures: Figures
    """As the labels give them. Look in `withheld` before showing one."""
    statements: list[Statement]
    rhythm: Rhythm
    not_assessed: list[Subject]
    """As signed. `unassessed` adds why, and the subjects that 0.1.0 did not know."""
    method: str
    version: str

    unassessed: dict[Subject, Obstacle] = Field(default_factory=dict)
    withheld: dict[str, Withheld] = Field(default_factory=dict)
    """By topic or rate statement, the words that stand in place of its figures."""
    rhythm_name: str = ""
    mean_rates_bpm: dict[EpisodeKind, int | None] = Field(default_factory=dict)
    at_symptoms: dict[str, list[str]] = Field(default_factory=dict)
    """The topics found at a symptom, by the key of its statement."""
    sampling_rate_hz: float = 1
    leads: tuple[str, ...] = ()
    uploaded_on: date = date.min
    warnings: tuple[str, ...] = ()
    sheet: Strip | None = None
    """The stretch that a short ECG's first page shows."""
    strips: list[Strip] = Field(default_factory=list)
    calls: list[CallRecord] = Field(default_factory=list)
    research_recording: bool = False
    conclusions_overrule: bool = False
    """It was signed in spite of a difference between its conclusions and its figures."""
    impression: str = ""
    """The physician's reading of the whole study, in lines of plain text. Empty if none."""

    # The parts that further pages lay out: see `pdf.sections`. Each is None or empty where there
    # is nothing to show, as in every report signed before it existed.
    groupings: dict[Subject, Grouping] = Field(default_factory=dict)
    day_and_night: dict[Literal["day", "night"], RateRange] = Field(default_factory=dict)
    episode_lists: dict[EpisodeKind, list[ListedEpisode]] = Field(default_factory=dict)
    """From `with_slow_sections`."""
    atrial: AtrialFigures | None = None
    """From `with_slow_sections`."""
    pvc_morphologies: list[PvcMorphology] = Field(default_factory=list)
    variability: StudyVariability | None = None
    """From `with_slow_sections`."""
    pacing: PacingSummary | None = None
    """From `with_slow_sections`."""
    burden_intervals: list[BurdenInterval] = Field(default_factory=list)
    """From `with_slow_sections`."""
    qtc_ms: int | None = None
    """The median by Fridericia, for later studies to compare with."""
    comparison: StudyComparison | None = None
    """From the services, which can find the patient's other studies."""
    intervals: HolterIntervals | None = None
    """From `with_slow_sections`."""

    @classmethod
    def from_snapshot(cls, snapshot: dict[str, Any], **recording: Any) -> Self:
        """Return a signed report from its stored JSON.

        `recording` fills the fields that release 0.1.0 did not store.
        """
        report = cls.model_validate(recording | snapshot)
        if "unassessed" in snapshot:
            return report
        hidden = unassessed_given(report.figures, [*report.not_assessed, *_SUBJECTS_SINCE_0_1])
        added = {
            "unassessed": hidden,
            "withheld": withheld_figures(report.figures, hidden, report.statements, report.rhythm),
            "rhythm_name": RHYTHM_NAMES[report.rhythm],
        }
        return report.model_copy(update=added)

    @property
    def clock(self) -> Clock:
        return self.notes.clock(self.sampling_rate_hz)

    @property
    def is_short_ecg(self) -> bool:
        return self.figures.duration_s <= LONGEST_SHORT_ECG_S

    @property
    def is_child(self) -> bool:
        age_years = self.notes.details.age_years(self.uploaded_on)
        return age_years is not None and age_years < ADULT_YEARS

    @property
    def unassessed_words(self) -> list[str]:
        """The phrases of the "Not assessed" line."""
        is_resting = self.notes.details.kind == "resting"
        return unassessed_in_words(self.unassessed) + ["infarction", "hypertrophy"] * is_resting

    @property
    def standing(self) -> list[Statement]:
        """The statements that are printed: all but the rejected."""
        return [statement for statement in self.statements if statement.status != "rejected"]

    @property
    def is_impression_outdated(self) -> bool:
        """Whether the findings have changed since the impression was written."""
        basis = self.notes.impression_basis
        return bool(self.impression) and basis != findings_fingerprint(self.statements)

    def reports(self, topic_key: str) -> bool:
        """Return whether a topic was found, and its figures are given."""
        return topic_key not in self.withheld and TOPICS[topic_key].count(self.figures) > 0

    def strip_numbers(self, statement: Statement) -> list[int]:
        """Return the numbers, from 1, of the printed strips that show a statement."""
        evidence = statement.start_sample, statement.stop_sample
        return [
            number
            for number, strip in enumerate(self.strips, start=1)
            if strip.key == statement.key or strip.bounds == evidence
        ]

    @property
    def rejected_keys(self) -> set[str]:
        return {statement.key for statement in self.statements if statement.status == "rejected"}


def withheld_figures(
    figures: Figures, hidden: Collection[Subject], statements: list[Statement], rhythm: Rhythm
) -> dict[str, Withheld]:
    """Return the topics and rate statements whose figures are not given, each with the reason."""
    rejected = {statement.key for statement in statements if statement.status == "rejected"}
    withheld: dict[str, Withheld] = dict.fromkeys(rejected & RATE_KEYS, "rejected by the physician")
    for key, topic in TOPICS.items():
        is_found = topic.count(figures) > 0 and figures.analysable_s > 0
        is_newer = isinstance(topic.counted, EpisodeKind) and topic.counted not in figures.episodes
        if topic.statement_key in rejected:
            withheld[key] = "rejected by the physician" if is_found else "not counted"
        elif not is_found and (topic.subject in hidden or is_newer):
            withheld[key] = "not assessed"
        elif not is_found and RHYTHM_KINDS.get(rhythm) == key:
            withheld[key] = "not counted"  # the confirmed rhythm is marked nowhere
    return withheld


def withheld_now(state: StudyState) -> dict[str, Withheld]:
    """Return what a report would withhold, without drafting it unless something is rejected."""
    is_any_rejected = any(d.verdict == "rejected" for d in state.notes.decisions.values())
    statements = current_statements(state) if is_any_rejected else []
    return withheld_figures(state.figures, unassessed(state), statements, confirmed_rhythm(state))


def compose_report(state: StudyState, warnings: Iterable[str] = ()) -> Report:
    """Return the report of a study as it stands. `warnings` are those about its file."""
    statements, rhythm = current_statements(state), confirmed_rhythm(state)
    sheet, hidden = sheet_of(state, statements), unassessed(state)
    return Report(
        notes=state.notes,
        figures=state.figures,
        statements=statements,
        rhythm=rhythm,
        not_assessed=list(hidden),
        method=state.scan.method,
        version=state.scan.version,
        unassessed=hidden,
        withheld=withheld_figures(state.figures, hidden, statements, rhythm),
        rhythm_name=rhythm_name(state) if rhythm is state.figures.rhythm else RHYTHM_NAMES[rhythm],
        mean_rates_bpm={kind: ventricular_rate_bpm(state, kind) for kind in BURDEN_KINDS},
        at_symptoms=findings_at_symptoms(state),
        sampling_rate_hz=state.scan.sampling_rate_hz,
        leads=state.scan.leads,
        uploaded_on=state.uploaded_on,
        warnings=tuple(dict.fromkeys([*warnings, *state.scan.warnings])),
        sheet=sheet,
        strips=[strip for strip in choose_strips(state, statements, sheet) if strip.printed],
        groupings=ectopy_groupings(state),
        day_and_night=day_and_night_rates(state),
        calls=call_records(state),
        pvc_morphologies=state.pvc_morphologies,
        qtc_ms=_qtc_ms(state),
        impression=state.notes.impression,
    )


def with_slow_sections(report: Report, state: StudyState) -> Report:
    """Return the report with the sections that are too slow to compute after every edit."""
    if report.is_short_ecg:
        return report
    repeated = [
        k for k in LISTED_KINDS if report.reports(k) and report.figures.episodes[k].count > 1
    ]
    parts = {
        "episode_lists": {kind: notable_episodes(kind, state) for kind in repeated},
        "atrial": atrial_figures([kind for kind in BURDEN_KINDS if report.reports(kind)], state),
        "variability": study_variability(state),
        "pacing": pacing_summary(state),
        "burden_intervals": burden_intervals(state),
        "intervals": holter_intervals(state),
    }
    return report.model_copy(update=parts)


def _qtc_ms(state: StudyState) -> int | None:
    if of_short_ecg := measure(state):
        return of_short_ecg.qtc_fridericia_ms
    measured = state.findings.measured
    return median_ms(measured.intervals.qtc_ms()[~stated_apart(measured)]) if measured else None
