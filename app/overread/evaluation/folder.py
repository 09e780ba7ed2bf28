"""Score a folder of annotated WFDB records, several at a time."""

import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from overread import analysis, formats
from overread.analysis.methods import DEFAULT_METHOD
from overread.analysis.published import farrell
from overread.core.beats import Beats
from overread.core.errors import OverreadError
from overread.core.scan import Scan, ignore_progress
from overread.evaluation.candidates import Candidate
from overread.evaluation.disagreements import Disagreement, find_disagreements
from overread.evaluation.labelling import Labelling
from overread.evaluation.record import Comparison, RecordScore, compare
from overread.evaluation.rhythm import LABELS_FILE, read_labels, rhythm_pair
from overread.formats.wfdb.record import load_header

REFERENCE_SUFFIX = ".atr"
SCAN_SUFFIX = ".ovr"


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    method: str = DEFAULT_METHOD
    annotations: Path | None = None  # a folder of ready-made files, scored in place of a method
    leads: tuple[str, ...] | None = None
    beats_from: str | None = None  # the extension of the files that give beat positions
    without: tuple[str, ...] = ()  # enhancements of the farrell method to switch off
    whole_records: bool = False
    strips_per_kind: int = 0


@dataclass(frozen=True, slots=True)
class Record:
    header: Path
    label: str | None = None  # its primary rhythm

    @property
    def name(self) -> str:
        return self.header.stem


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """A record's score, or why it has none."""

    name: str
    score: RecordScore | None = None
    disagreements: tuple[Disagreement, ...] = ()
    error: str = ""


def find_records(folder: Path, names: Sequence[str] = ()) -> list[Record]:
    """Return the named records, or all that have reference annotations or a rhythm label."""
    if not folder.is_dir():
        raise OverreadError(f"{folder} is not a folder.")
    labels = read_labels(folder)
    records = {
        header.stem: Record(header, labels.get(header.stem))
        for header in sorted(folder.glob("*.hea"))
        if header.stem in labels or header.with_suffix(REFERENCE_SUFFIX).exists()
    }
    unknown = [name for name in names if name not in records]
    if unknown or not records:
        raise OverreadError(
            f"{folder} has no record {', '.join(unknown) + ' ' if unknown else ''}to score: each"
            f" needs a .hea file, and a {REFERENCE_SUFFIX} file or a row in {LABELS_FILE}."
        )
    return [records[name] for name in dict.fromkeys(names or records)]


def score_records(records: Sequence[Record], options: Options, jobs: int = 1) -> Iterator[Outcome]:
    """Yield each record's outcome, in order. A record that fails does not stop the others."""
    score = partial(_outcome, options=options)
    jobs = min(jobs, len(records))
    if jobs <= 1:
        yield from map(score, records)
        return
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(score, records)


def score_scan(scan: Scan, reference: Path, *, whole_record: bool = False) -> Comparison:
    """Compare a scan with its record's annotation file."""
    candidate = Candidate.of_scan(scan)
    return compare(
        Labelling.read(reference, scan.sampling_rate_hz, scan.sample_count),
        candidate.labelling,
        sampling_rate_hz=scan.sampling_rate_hz,
        sample_count=scan.sample_count,
        assessed=candidate.assessed,
        whole_record=whole_record,
    )


def _outcome(record: Record, options: Options) -> Outcome:
    try:
        return _score(record, options)
    except OverreadError as error:
        return Outcome(name=record.name, error=str(error))


def _score(record: Record, options: Options) -> Outcome:
    if options.annotations:
        header = load_header(record.header)  # enough, for records that come without signal
        rate_hz, sample_count = header.frame_rate_hz, header.frame_count or 0
        path = options.annotations / (record.name + SCAN_SUFFIX)
        candidate = Candidate.read(path, rate_hz, sample_count)
    else:
        scan = _scan(record, options)
        rate_hz, sample_count = scan.sampling_rate_hz, scan.sample_count
        candidate = Candidate.of_scan(scan)

    reference_path = record.header.with_suffix(REFERENCE_SUFFIX)
    is_annotated = reference_path.exists()
    comparison = compare(
        Labelling.read(reference_path, rate_hz, sample_count)
        if is_annotated
        else Labelling.from_beats(Beats.create()),
        candidate.labelling,
        sampling_rate_hz=rate_hz,
        sample_count=sample_count,
        assessed=candidate.assessed if is_annotated else (),
        whole_record=options.whole_records,
    )
    if record.label:
        rhythm = rhythm_pair(record.label, candidate.rhythm, candidate.labelling, rate_hz)
        comparison = replace(comparison, score=replace(comparison.score, rhythm=rhythm))

    disagreements: tuple[Disagreement, ...] = ()
    if options.strips_per_kind:
        recording = formats.read(record.header, leads=options.leads)
        disagreements = find_disagreements(comparison, recording, options.strips_per_kind)
    return Outcome(name=record.name, score=comparison.score, disagreements=disagreements)


def _scan(record: Record, options: Options) -> Scan:
    recording = formats.read(record.header, leads=options.leads)
    positions = None
    if options.beats_from:
        path = record.header.with_name(f"{record.name}.{options.beats_from}")
        given = Labelling.read(path, recording.sampling_rate_hz, recording.sample_count).samples
        positions = np.unique(given[(given >= 0) & (given < recording.sample_count)])
    if options.without:
        return farrell.scan(recording, positions, ignore_progress, options.without)
    return analysis.scan(recording, method=options.method, beat_samples=positions)
