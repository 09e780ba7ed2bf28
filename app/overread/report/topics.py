"""What a report can count, affirm or deny: each kind of episode, and three classes of beat."""

from dataclasses import dataclass

from overread.core.beats import Label
from overread.core.scan import Subject
from overread.review.findings.figures import Figures
from overread.review.kinds import EpisodeKind


@dataclass(frozen=True, slots=True, kw_only=True)
class Topic:
    """A kind of episode or a class of beat, with its name and the statement that reports it."""

    counted: EpisodeKind | Label
    name: str
    subject: Subject | None
    statement_key: str  # of the statement that reports it
    also_denied: tuple[str, ...] = ()  # what a reader takes its denial to rule out as well

    def count(self, figures: Figures) -> int:
        """Return the number of its episodes or beats in these figures."""
        if isinstance(self.counted, Label):
            return figures.beats[self.counted.symbol]
        totals = figures.episodes.get(self.counted)  # an older signed report knows fewer kinds
        return totals.count if totals else 0


_BEATS = {
    Subject.V_BEATS: (Label.VENTRICULAR, "PVCs"),
    Subject.S_BEATS: (Label.SUPRAVENTRICULAR, "PACs"),
    Subject.PACED_BEATS: (Label.PACED, "paced beats"),
}

TOPICS: dict[str, Topic] = {
    subject.value: Topic(counted=label, name=name, subject=subject, statement_key=subject.value)
    for subject, (label, name) in _BEATS.items()
} | {
    kind.value: Topic(
        counted=kind,
        name=kind.spec.name,
        subject=kind.spec.subject,
        # Couplets and patterns are told with their beats.
        statement_key=kind.value if kind.spec.statement else str(kind.spec.subject or ""),
        also_denied=kind.spec.absence.contradicted_by if kind.spec.absence else (),
    )
    for kind in EpisodeKind
}
