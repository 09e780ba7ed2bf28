"""A simulated reviewer, who answers from the reference but sees only what is put on screen.

An action gives one label to all that is shown (50 beats at most), or answers one episode or
offer. Each beat picked out singly is another action. Missed beats are never inserted.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from overread.core.matching import match_beats, match_window_samples
from overread.core.scan import Scan
from overread.evaluation.labelling import CLASS_SYMBOLS, Labelling
from overread.review.details import StudyDetails
from overread.review.edits import Edit
from overread.review.log import Entry, Step
from overread.review.notes import Notes
from overread.review.offers import offer_after
from overread.review.operations import AdoptScan, Operation
from overread.review.planning import plan_edit
from overread.review.queue import GALLERY_BEATS, QueueItem, build_queue
from overread.review.state import StudyState, build_state
from overread.review.thresholds import Thresholds

NO_BEAT = "delete"
RUN_KINDS = ("vt", "svt", "ivr")
_EDIT: TypeAdapter[Edit] = TypeAdapter(Edit)
_CLASS_OF = {symbol: name for name, symbols in CLASS_SYMBOLS.items() for symbol in symbols}
_NOTES = Notes(details=StudyDetails(), thresholds=Thresholds())
_MOMENT = datetime(2000, 1, 1, tzinfo=UTC)


class Reviewer:
    """Its ways of working are generators that yield the study's state after each action."""

    def __init__(self, scan: Scan, reference: Labelling) -> None:
        self._scan = scan
        self._log: list[Entry] = []
        self.state = self._append(Step.ADOPT_SCAN, [AdoptScan(scan_number=1)], None)
        self.actions_until_little_left: int | None = None
        self._actions = 0
        window = match_window_samples(scan.sampling_rate_hz)
        pairs = match_beats(reference.samples, scan.beats.samples, window)
        classes = [_CLASS_OF[chr(code)] for code in reference.symbols[pairs.reference]]
        self._truth = dict(zip(scan.beats.samples[pairs.test].tolist(), classes, strict=True))

    def follow_queue(self) -> Iterator[StudyState]:
        while (queue := build_queue(self.state)).items:
            if queue.little_left and self.actions_until_little_left is None:
                self.actions_until_little_left = self._actions
            item = queue.items[0]
            yield from self._settle(item.samples) if item.samples else self._answer(item)

    def read_in_time_order(self) -> Iterator[StudyState]:
        samples = self.state.findings.beats.samples.tolist()
        for first in range(0, len(samples), GALLERY_BEATS):
            yield from self._settle(samples[first : first + GALLERY_BEATS], take_offers=False)

    def _answer(self, item: QueueItem) -> Iterator[StudyState]:
        bounds = {"start_sample": item.start_sample, "stop_sample": item.stop_sample}
        shown = self.state.findings.beats.between(**bounds).samples[:GALLERY_BEATS].tolist()
        if item.episode_kind in RUN_KINDS and self._wrong(shown):
            yield from self._settle(shown)
        else:
            yield self._act("accept_range", **bounds)

    def _settle(self, shown: list[int], *, take_offers: bool = True) -> Iterator[StudyState]:
        """One key for the lot, whichever leaves fewest wrong; then each that is still wrong."""
        verdict, right = Counter(map(self._verdict, shown)).most_common(1)[0]
        if right > len(shown) - len(self._wrong(shown)):
            if verdict == NO_BEAT:  # what is deleted cannot be picked out afterwards
                for sample in [s for s in shown if self._verdict(s) != NO_BEAT]:
                    yield self._give([sample], self._verdict(sample))
            yield self._give(shown, verdict)
        else:
            yield self._act("accept", beats={"samples": shown})
        revision = self.state.revision
        for sample in self._wrong(shown):
            yield self._give([sample], self._verdict(sample))
        offered = offer_after(self.state, revision).samples[:GALLERY_BEATS] if take_offers else []
        if len(offered) == GALLERY_BEATS:
            yield from self._settle(offered)

    def _verdict(self, sample: int) -> str:
        return self._truth.get(sample, NO_BEAT)

    def _wrong(self, samples: list[int]) -> list[int]:
        beats = self.state.findings.labels.beats
        rows = np.flatnonzero(np.isin(beats.samples, samples))
        labels = dict(zip(beats.samples[rows].tolist(), beats[rows].symbols, strict=True))
        return [s for s in samples if s in labels and _CLASS_OF[labels[s]] != self._verdict(s)]

    def _give(self, samples: list[int], verdict: str) -> StudyState:
        if verdict == NO_BEAT:
            return self._act("delete", beats={"samples": samples})
        return self._act("relabel", beats={"samples": samples}, label=verdict)

    def _act(self, kind: str, **fields: Any) -> StudyState:
        plan = plan_edit(_EDIT.validate_python({"kind": kind, **fields}), self.state)
        self.state = self._append(kind, plan.operations, self.state)
        self._actions += 1
        return self.state

    def _append(self, action: str, ops: list[Operation], before: StudyState | None) -> StudyState:
        self._log.append(
            Entry(
                revision=len(self._log) + 1,
                action=action,
                author="simulated",
                role="technician",
                at=_MOMENT,
                description="",
                operations=tuple(ops),
            )
        )
        return build_state(self._log, _NOTES, date.min, lambda _: self._scan, previous=before)
