"""Small recordings written out in plain sight, at 1,000 Hz so that a sample is a millisecond."""

from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
from hypothesis import strategies as st
from pydantic import TypeAdapter

from overread.core.beats import Beats
from overread.core.scan import Rhythm, Scan, Subject
from overread.core.spans import Span, SpanKind
from overread.review.details import StudyDetails
from overread.review.edit_commands import plan_edit
from overread.review.edit_commands.edits import Edit
from overread.review.history.log import Entry, redoable, undoable
from overread.review.history.operations import OPERATIONS, AdoptScan
from overread.review.history.placements import redirects_for_undo
from overread.review.labels import Labels
from overread.review.notes import Notes
from overread.review.state import build_state
from overread.review.thresholds import Thresholds

EDIT = TypeAdapter(Edit)
USUAL_RR_MS = {"N": 800, "S": 400, "V": 400, "F": 400, "E": 1500, "j": 1300, "/": 800}


def make_scan(symbols, rr_ms=None, spans=(), tail_ms=500):
    """Return a scan at 1,000 Hz with a beat for each symbol."""
    rr_ms = [USUAL_RR_MS[s] for s in symbols] if rr_ms is None else rr_ms
    samples = np.cumsum(np.broadcast_to(rr_ms, len(symbols)))
    return Scan(
        method="test",
        version="1",
        sampling_rate_hz=1000.0,
        sample_count=int(samples[-1] if len(samples) else 0) + tail_ms,
        leads=("II",),
        beats=Beats.create(samples, symbols, templates=[s == "V" for s in symbols] or 0),
        spans=tuple(spans),
        assessed=frozenset(Subject),
        underlying_rhythm=Rhythm.SINUS,
    )


def make_labels(*args, **kwargs):
    return Labels.of_scan(make_scan(*args, **kwargs))


@st.composite
def scans(draw):
    """Draw a scan of some minutes of mixed rhythms, with random spans over them."""
    phrase = st.sampled_from(["N", "N", "S", "V", "NV", "NS", "NNV", "NNS", "VF", "E"])
    stretch = st.tuples(phrase, st.integers(1, 40), st.sampled_from([310, 450, 800, 1600, 2500]))
    stretches = draw(st.lists(stretch, min_size=1, max_size=12))
    symbols = "".join(text * times for text, times, _ in stretches)
    rr_ms = np.concatenate([[rr] * (len(text) * times) for text, times, rr in stretches])
    rr_ms += np.arange(len(rr_ms)) * 7 % 23
    cuts = sorted(draw(st.sets(st.integers(0, int(rr_ms.sum())), max_size=8)))
    kinds = st.sampled_from(list(SpanKind))
    spans = [Span(draw(kinds), a, b) for a, b in zip(cuts[::2], cuts[1::2], strict=False)]
    return make_scan(symbols, rr_ms, spans)


def scan_of_truth(simulation):
    """Return a scan that holds a simulation's true beats and spans."""
    return replace(
        make_scan(""),
        sampling_rate_hz=simulation.recording.sampling_rate_hz,
        sample_count=simulation.recording.sample_count,
        leads=simulation.recording.leads,
        beats=simulation.beats,
        spans=tuple(simulation.spans),
    )


class Editor:
    """A study being edited, without a database."""

    def __init__(self, *scans, details=None):
        self.scans, self.log, self.state = scans, [], None
        self.uploaded = Notes(details=details or StudyDetails(), thresholds=Thresholds())
        self.now = datetime(2026, 1, 1, tzinfo=UTC)
        self.adopt(1)

    def append(self, action, operations=(), author="tech", cancels=None):
        self.log.append(
            Entry(
                revision=len(self.log) + 1,
                action=action,
                author=author,
                role="physician" if author == "doctor" else "technician",
                at=self.now,
                description="",
                operations=OPERATIONS.validate_json(OPERATIONS.dump_json(tuple(operations))),
                cancels=cancels,
            )
        )
        self.state = self.build(previous=self.state)

    def build(self, previous=None):
        return build_state(
            self.log,
            self.uploaded,
            date(2026, 1, 1),
            lambda n: self.scans[n - 1],
            previous=previous,
        )

    def adopt(self, number):
        self.append("adopt_scan", [AdoptScan(scan_number=number)])

    def edit(self, kind, author="tech", **fields):
        plan = plan_edit(EDIT.validate_python({"kind": kind, **fields}), self.state)
        self.append(kind, plan.operations, author)
        return plan

    def undo(self, author="tech", revision=None):
        entry = self.log[revision - 1] if revision else undoable(self.log, author)[-1]
        self.append("undo", redirects_for_undo(self.log, entry), author, cancels=entry.revision)

    def redo(self, author="tech"):
        self.append("redo", author=author, cancels=redoable(self.log, author).revision)

    @property
    def symbols(self):
        return self.state.findings.beats.symbols

    @property
    def kinds(self):
        return [episode.kind.value for episode in self.state.findings.episodes()]
