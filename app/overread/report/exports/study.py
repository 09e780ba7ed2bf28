"""A study as the exports see it, and the same with its identity taken out."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from overread.core.beats import Beats
from overread.core.recording import EventMark, Recording
from overread.core.scan import Rhythm
from overread.core.spans import Span
from overread.report.content import Report
from overread.report.heading import Signature
from overread.report.topics import TOPICS
from overread.review.clock import Clock
from overread.review.details import Patient, StudyDetails
from overread.review.findings.episodes import Episode
from overread.review.notes import Notes
from overread.review.summary.drafting import DIARY_PREFIX

OLDEST_STATED_YEARS = 90  # so few are older that an age could identify them
ANONYMOUS_MARK = "Event"
_IMPERSONAL_FIELDS = (
    "figures",
    "rhythm",
    "rhythm_name",
    "not_assessed",
    "unassessed",
    "withheld",
    "method",
    "version",
    "sampling_rate_hz",
    "research_recording",
    "conclusions_overrule",
    "pvc_morphologies",
    "variability",
    "burden_intervals",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class ExportedStudy:
    """A study's signal, labels and report, as every export takes them."""

    study_id: int
    details: StudyDetails
    uploaded_on: date
    simulated: bool
    signal: Recording
    marks: tuple[EventMark, ...]  # the diary's entries that lie in the recording
    beats: Beats  # those that count
    spans: tuple[Span, ...]
    episodes: list[Episode]
    report: Report
    signature: Signature | None = None
    pdf: bytes | None = None
    identifiers: tuple[tuple[str, str], ...] = ()  # the patient's, each with its authority
    accession_number: str = ""
    is_deidentified: bool = False

    @property
    def name(self) -> str:
        return f"study-{self.study_id}"

    @property
    def rhythm(self) -> Rhythm:
        return self.report.rhythm

    @property
    def clock(self) -> Clock:
        return Clock.of(self.details, self.signal.sampling_rate_hz)

    @property
    def rejected_topics(self) -> list[str]:
        """The kinds and beat classes that are labelled, though the physician rejected them."""
        withheld = self.report.withheld
        return [key for key in TOPICS if withheld.get(key) == "rejected by the physician"]

    @property
    def rejection_notice(self) -> str:
        names = ", ".join(TOPICS[key].name for key in self.rejected_topics)
        return names and f"Rejected by the physician, but still in these labels: {names}"

    def deidentified(self) -> Self:
        """Return the study without identifiers, dates or typed text.

        The details and the report are rebuilt from named fields, so one added later cannot leak.
        """
        age_years = self.details.age_years(self.uploaded_on)
        known = age_years is not None and age_years >= 0
        patient = Patient(
            age_years=min(age_years or 0, OLDEST_STATED_YEARS) if known else None,
            sex=self.details.patient.sex,
        )
        details = StudyDetails(
            patient=patient, kind=self.details.kind, start_time=self.details.start_time
        )
        report = self.report
        return replace(
            self,
            details=details,
            marks=tuple(EventMark(mark.sample, ANONYMOUS_MARK) for mark in self.marks),
            report=Report(
                **{name: getattr(report, name) for name in _IMPERSONAL_FIELDS},
                notes=Notes(
                    details=details,
                    thresholds=report.notes.thresholds,
                    limits_confirmed=report.notes.limits_confirmed,
                ),
                # Anything that a person typed may name someone.
                statements=[
                    statement
                    for statement in report.statements
                    if statement.text == statement.drafted
                    and not statement.key.startswith(DIARY_PREFIX)
                ],
            ),
            pdf=None,
            identifiers=(),
            accession_number="",
            is_deidentified=True,
        )
