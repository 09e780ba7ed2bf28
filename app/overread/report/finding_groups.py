"""The headings under which statements belong together, on page one and in the impression."""

from enum import StrEnum

from overread.core.scan import Subject
from overread.report.topics import TOPICS
from overread.review.summary.drafting import DIARY_PREFIX, RHYTHM_KEY
from overread.review.summary.drafting.symptoms import GROUP_PREFIX
from overread.review.summary.statements import Statement


class Group(StrEnum):
    """A heading for statements. They are in print order: the rhythm, then by clinical weight."""

    RHYTHM = "Rhythm and rate"
    VENTRICULAR = "Ventricular"
    SLOW = "Pauses and block"
    ATRIAL = "AF and flutter"
    SUPRAVENTRICULAR = "Supraventricular"
    PACING = "Pacing"
    INTERVALS = "Conduction, QT, ST"
    RATES = "Slow and fast rates"
    OTHER = "Other"
    SYMPTOMS = "Symptoms"


_BY_SUBJECT = {
    Subject.VF: Group.VENTRICULAR,
    Subject.V_BEATS: Group.VENTRICULAR,
    Subject.PAUSES: Group.SLOW,
    Subject.AV_BLOCK: Group.SLOW,
    Subject.AF: Group.ATRIAL,
    Subject.FLUTTER: Group.ATRIAL,
    Subject.S_BEATS: Group.SUPRAVENTRICULAR,
    Subject.JUNCTIONAL: Group.SUPRAVENTRICULAR,
    **dict.fromkeys((Subject.PACED_BEATS, Subject.PACEMAKER, Subject.LOWER_RATE), Group.PACING),
    **dict.fromkeys((Subject.INTERVALS, Subject.FIRST_DEGREE_BLOCK), Group.INTERVALS),
    **dict.fromkeys((Subject.BUNDLE_BRANCH_BLOCK, Subject.ST), Group.INTERVALS),
    Subject.RATES: Group.RATES,
}
_BY_KEY = {
    **dict.fromkeys((RHYTHM_KEY, "rate", "highest_rate", "sinus_arrhythmia"), Group.RHYTHM),
    **dict.fromkeys(("polymorphic_vt", "wide_complex"), Group.VENTRICULAR),
    **dict.fromkeys(("pause_causes", "escape_beats"), Group.SLOW),
    "pre_excited_af": Group.ATRIAL,
    **dict.fromkeys(("pacemaker_failure", "pacemaker_sensing", "pacing_sites"), Group.PACING),
    "pacemaker_function": Group.PACING,
    **dict.fromkeys(
        ("conduction", "intervals", "long_pr", "long_qtc", "wide_qrs"), Group.INTERVALS
    ),
}


def group_of(statement: Statement) -> Group:
    key = statement.key
    if key.startswith((DIARY_PREFIX, GROUP_PREFIX)):
        return Group.SYMPTOMS
    subject = TOPICS[key].subject if key in TOPICS else None
    return _BY_KEY.get(key) or (subject and _BY_SUBJECT.get(subject)) or Group.OTHER


def is_drafted_denial(statement: Statement) -> bool:
    """Return whether a statement only says that something was not found, in its drafted words."""
    return statement.text == statement.drafted and bool(statement.denies) and not statement.affirms
