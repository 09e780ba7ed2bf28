"""One live study for the staff: its events, and its totals beside the final scan's."""

from datetime import datetime

from overread.monitor.conditions import CONDITION_NAMES, Condition
from overread.monitor.doses import Dose
from overread.monitor.stream_analyser import Memory
from overread.monitor.totals import Total, compare_totals
from overread.review.labels import Labels
from overread.review.values import Value
from overread.services.lab import Lab
from overread.services.live.board import LiveEvent, LivePatient, describe_event, describe_patient
from overread.services.live.protocols import lab_protocol
from overread.services.live.studies import require_live
from overread.services.studies.opening import current_details
from overread.store.live import events_of
from overread.store.live_labels import LIVE_SCAN
from overread.store.scan_file import load_scan
from overread.store.tables.base import now
from overread.store.tables.live import EventRow, MemoryRow
from overread.store.tables.studies import ScanRow, ScanStatus


class ConditionCount(Value):
    condition: Condition
    title: str
    count: int


class LiveStudy(LivePatient):
    at: datetime
    engine: str
    doses: list[Dose]
    counts: list[ConditionCount]
    """Of every occurrence in the signal, those that a lockout passed over too."""
    events: list[LiveEvent]
    """The newest first."""
    totals: list[Total] | None
    """Once the final scan is done; both without anyone's edits."""


def describe_live_study(lab: Lab, study_id: int, *, before: int | None, limit: int) -> LiveStudy:
    with lab.database.reading() as db:
        study, live = require_live(db, study_id)
        older = [] if before is None else [EventRow.id < before]
        memory = Memory.model_validate_json(db.get_one(MemoryRow, study_id).memory)
        final, totals = db.get(ScanRow, (study_id, LIVE_SCAN + 1)), None
        if final and final.status == ScanStatus.DONE:
            files = lab.folder.study(study.folder)
            both = (Labels.of_scan(load_scan(files.scan(n))) for n in (LIVE_SCAN, final.number))
            totals = compare_totals(*both, thresholds=current_details(db, study).thresholds)
        return LiveStudy(
            **dict(describe_patient(study, live, lab_protocol(db), now())),
            engine=live.engine,
            doses=[Dose.model_validate(dose) for dose in live.doses],
            at=now(),
            counts=[
                ConditionCount(condition=condition, title=title, count=memory.counts[condition])
                for condition, title in CONDITION_NAMES.items()
                if condition in memory.counts
            ],
            events=[describe_event(e) for e in events_of(db, study_id, *older, limit=limit)],
            totals=totals,
        )
