"""What the live monitor analyses for."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from overread.review.summary.wording import count, duration
from overread.review.urgency import Urgency

LONGEST_COUNTED_RUN_S = 30


class Condition(StrEnum):
    """The values are stored: only add to them."""

    # Mark and Moody 1979, "Episode Detection", in its order.
    ASYSTOLIC_PAUSE = "asystolic_pause"
    SUDDEN_BRADYCARDIA = "sudden_bradycardia"
    SUDDEN_TACHYCARDIA = "sudden_tachycardia"
    PVC_RATE_CHANGE = "pvc_rate_change"
    COUPLET = "couplet"
    VT = "vt"
    BIGEMINY = "bigeminy"
    TRIGEMINY = "trigeminy"
    NEW_CLUSTER = "new_cluster"
    SYMPTOM = "symptom"
    # What those would miss.
    VF = "vf"
    ASYSTOLE = "asystole"
    DOUBT = "doubt"
    SLOW_RATE = "slow_rate"
    FAST_RATE = "fast_rate"
    AF_ONSET = "af_onset"
    SYNCOPE = "syncope"
    LEAD_OFF = "lead_off"
    LOW_BATTERY = "low_battery"
    LOST_CONTACT = "lost_contact"
    SVT = "svt"
    AV_BLOCK = "av_block"
    OTHER_CRITICAL = "other_critical"  # a critical rule that has no condition of its own


DESCRIPTIONS = {
    Condition.ASYSTOLIC_PAUSE: ("Asystolic pause", "1.5 normal intervals; 2 after an early beat"),
    Condition.SUDDEN_BRADYCARDIA: ("Sudden bradycardia", "Three late beats in a row"),
    Condition.SUDDEN_TACHYCARDIA: ("Sudden tachycardia", "Three early beats in a row"),
    Condition.PVC_RATE_CHANGE: ("PVC rate change", "Over twice the last such rate this hour"),
    Condition.COUPLET: ("Couplet", "Two ventricular beats in a row"),
    Condition.VT: ("Ventricular tachycardia", "Three PVCs in a row; critical if long"),
    Condition.BIGEMINY: ("Bigeminy", "Every second beat is ventricular"),
    Condition.TRIGEMINY: ("Trigeminy", "Every third beat is ventricular"),
    Condition.NEW_CLUSTER: ("New abnormal shape", "A ventricular shape not seen before"),
    Condition.SYMPTOM: ("Symptom button", "On the phone or the recorder"),
    Condition.VF: ("Ventricular fibrillation", "Or flutter; critical"),
    Condition.ASYSTOLE: ("Asystole", "No beat for the critical pause; critical"),
    Condition.DOUBT: ("Possible asystole or VF", "Unreadable; critical if the line went flat"),
    Condition.SLOW_RATE: ("Very slow rate", "Under the study's limit; critical"),
    Condition.FAST_RATE: ("Very fast rate", "Over the study's limit; critical"),
    Condition.AV_BLOCK: ("AV block", "Mobitz II, 2:1, high-grade or complete; critical"),
    Condition.SVT: ("Sustained SVT", "Longer than the study's limit; critical"),
    Condition.AF_ONSET: ("AF or flutter", "Its onset; critical if new or fast"),
    Condition.OTHER_CRITICAL: ("Critical finding", "Any other that the labels show"),
    Condition.SYNCOPE: ("Patient fainted", "Said so in an interview; critical"),
    Condition.LEAD_OFF: ("Lead off or no signal", "For 10 s, or noise for a minute"),
    Condition.LOW_BATTERY: ("Low battery", "As the recorder reports it"),
    Condition.LOST_CONTACT: ("Lost contact", "Nothing from the recorder"),
}
CONDITION_NAMES = {condition: name for condition, (name, _) in DESCRIPTIONS.items()}


@dataclass(frozen=True, slots=True, kw_only=True)
class Occurrence:
    """One episode of a condition, as far as it has been seen. Any urgency makes it critical."""

    condition: Condition
    start_sample: int
    at_sample: int  # where it came to meet the definition
    stop_sample: int
    urgency: Urgency = Urgency.ROUTINE
    beat_count: int = 0  # of a run
    rate_bpm: float | None = None
    note: str = ""
    name: str = ""  # tells apart those whose sample may not be known yet

    @classmethod
    def at(
        cls, condition: Condition, sample: int, note: str = "", urgency: Urgency = Urgency.ROUTINE
    ) -> Self:
        """Return an occurrence with no duration."""
        return cls(
            condition=condition,
            start_sample=sample,
            at_sample=sample,
            stop_sample=sample,
            urgency=urgency,
            note=note,
        )

    @property
    def key(self) -> str:
        """Return the name that identifies its event within a study."""
        return f"{self.condition}-{self.name or self.start_sample}"

    def describe(self, sampling_rate_hz: float) -> str:
        """Return an alert's detail, such as "7 beats at 160 bpm"."""
        length_s = (self.stop_sample - self.start_sample) / sampling_rate_hz
        if self.beat_count and length_s <= LONGEST_COUNTED_RUN_S:
            size = count(self.beat_count, "beat")
        else:
            size = duration(length_s) if length_s else ""
        rate = f" at {self.rate_bpm:.0f} bpm" if self.rate_bpm else ""
        return ", ".join(filter(None, (self.note, size + rate)))
