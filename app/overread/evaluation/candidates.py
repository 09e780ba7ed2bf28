"""What is being scored: a scan, or the files that some scanner wrote."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from overread.core.errors import UnreadableFile
from overread.core.scan import Rhythm, Scan, Subject
from overread.core.spans import Span, SpanKind
from overread.evaluation.labelling import Labelling
from overread.review.findings.derivation import derive
from overread.review.findings.figures import compute_figures
from overread.review.kinds import EpisodeKind
from overread.review.labels import Labels


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Candidate:
    labelling: Labelling
    assessed: frozenset[Subject]
    rhythm: Rhythm

    @classmethod
    def of_scan(cls, scan: Scan) -> Self:
        """Take a scan's beats, AF and primary rhythm as a report would state them."""
        findings = derive(Labels.of_scan(scan))
        spans = [span for span in scan.spans if span.kind != SpanKind.AF]
        spans += [
            Span(SpanKind.AF, episode.start_sample, episode.stop_sample)
            for episode in findings.episodes(EpisodeKind.AF)
        ]
        return cls(
            labelling=Labelling.from_beats(findings.beats, spans),
            assessed=scan.assessed,
            rhythm=compute_figures(findings, scan.underlying_rhythm).rhythm,
        )

    @classmethod
    def read(cls, path: Path, sampling_rate_hz: float, sample_count: int) -> Self:
        """Read an annotation file, and the summary that `overread scan` leaves beside it if any."""
        labelling = Labelling.read(path, sampling_rate_hz, sample_count)
        summary_path = path.with_suffix(".json")
        try:
            summary = json.loads(summary_path.read_bytes()) if summary_path.exists() else {}
            rhythm = Rhythm(summary.get("rhythm", Rhythm.UNDETERMINED))
            assessed = frozenset(Subject).difference(summary.get("not_assessed", ()))
        except (OSError, ValueError, TypeError, AttributeError) as error:
            raise UnreadableFile(f"{summary_path} is not the summary of a scan.") from error
        return cls(labelling=labelling, assessed=assessed, rhythm=rhythm)
