"""A study's labels as the scan gave them, as they are now, or as they were signed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal

from overread.core.beats import Beats
from overread.core.scan import Subject
from overread.core.spans import Span
from overread.formats.annotations import annotation_bytes
from overread.report.content import Withheld, withheld_now
from overread.review.edit_rates.study_changes import as_scanned
from overread.review.findings.episodes import EpisodeIndex
from overread.review.findings.figures import Figures
from overread.review.state import StudyState
from overread.review.summary.assessment import unassessed
from overread.review.summary.pacing import shows_pacing
from overread.services.lab import Lab
from overread.services.studies.opening import open_study, require_study
from overread.services.studies.signing import open_report
from overread.store.file_hashes import require_unchanged
from overread.store.scan_file import load_episodes, load_scan

ViewName = Literal["scan", "current", "signed"]


@dataclass(frozen=True, slots=True, kw_only=True)
class View:
    """One version of a study's labels. The parts are functions: most requests want only one."""

    revision: int
    sampling_rate_hz: float
    not_assessed: list[Subject]
    has_pacing: bool
    withheld: Callable[[], dict[str, Withheld]]
    figures: Callable[[], Figures]
    beats: Callable[[int, int], Beats]  # those that count, between two positions
    spans: Callable[[], tuple[Span, ...]]
    episodes: Callable[[], EpisodeIndex]

    def wfdb_annotations(self) -> bytes:
        rhythms = [(e.kind.value, e.start_sample, e.stop_sample) for e in self.episodes().page()[0]]
        return annotation_bytes(self.beats(0, 2**62), self.spans(), self.sampling_rate_hz, rhythms)


def open_view(lab: Lab, study_id: int, name: ViewName) -> View:
    if name == "signed":
        return _signed_view(lab, study_id)
    state = open_study(lab, study_id).state
    return view_of(as_scanned(state) if name == "scan" else state)


def view_of(state: StudyState) -> View:
    findings = state.findings
    return View(
        revision=state.revision,
        sampling_rate_hz=state.scan.sampling_rate_hz,
        not_assessed=list(unassessed(state)),
        has_pacing=shows_pacing(state),
        withheld=lambda: withheld_now(state),
        figures=lambda: state.figures,
        beats=lambda start, stop: findings.masks.counted(
            findings.labels.beats.between(start, stop)
        ),
        spans=lambda: findings.spans,
        episodes=lambda: findings.index,
    )


def _signed_view(lab: Lab, study_id: int) -> View:
    report, snapshot, files = open_report(lab, study_id)
    with lab.database.reading() as db:
        row = require_study(db, study_id)
    sampling_rate_hz = row.sampling_rate_hz
    unchanged = partial(require_unchanged, lab.folder.study(row.folder))
    labels = cache(lambda: load_scan(unchanged(files.labels)))
    return View(
        revision=report.revision,
        sampling_rate_hz=sampling_rate_hz,
        not_assessed=snapshot.not_assessed,
        has_pacing=bool(snapshot.pacing or snapshot.figures.paced_percent),
        withheld=lambda: snapshot.withheld,
        figures=lambda: snapshot.figures,
        beats=lambda start, stop: labels().beats.between(start, stop),
        spans=lambda: labels().spans,
        episodes=lambda: load_episodes(unchanged(files.episodes), sampling_rate_hz),
    )
