"""The conditions that are no part of the signal: a low battery and lost contact."""

from collections.abc import Iterator
from datetime import datetime

from overread.monitor.conditions import Condition, Occurrence
from overread.monitor.protocol import Protocol
from overread.services.live.studies import present_sample
from overread.store.tables.live import LiveRow
from overread.store.tables.studies import StudyRow


def is_out_of_contact(study: StudyRow, live: LiveRow, protocol: Protocol, at: datetime) -> bool:
    """Return whether the recorder has been silent too long, since its last chunk or the start."""
    silent_s = (at - (live.contact_at or study.uploaded_at)).total_seconds()
    return silent_s >= protocol.lost_contact_s


def has_low_battery(live: LiveRow, protocol: Protocol) -> bool:
    return live.battery_percent is not None and live.battery_percent <= protocol.low_battery_percent


def faults(
    study: StudyRow, live: LiveRow, protocol: Protocol, at: datetime
) -> Iterator[Occurrence]:
    """Yield the equipment conditions that hold now."""
    if is_out_of_contact(study, live, protocol, at):
        note = "" if live.contact_at else "nothing received yet"
        yield Occurrence.at(Condition.LOST_CONTACT, live.received_samples, note)
    if has_low_battery(live, protocol):
        note = f"{live.battery_percent}%"
        yield Occurrence.at(Condition.LOW_BATTERY, present_sample(study, live, at), note)
