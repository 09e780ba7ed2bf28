"""Which channels are ECG, and what they are called."""

import re
from collections import Counter
from collections.abc import Sequence

CHEST_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", *CHEST_LEADS)

_STANDARD_NAMES = {
    name.casefold(): name
    for name in (*TWELVE_LEADS, "V", "V7", "V8", "V9", "V3R", "V4R", "MLI", "MLII", "MLIII")
} | {"di": "I", "dii": "II", "diii": "III"}
_DECORATION = re.compile(
    r"^(?:(?:mdc|ecg|ekg|lead|ableitung|dérivation|derivación)[\s_:.-]*)+|\s*\(.*\)$", re.IGNORECASE
)
# The lead numbers of SCP-ECG, which DICOM's and IEEE 11073's codes end with.
LEADS_BY_CODE = {
    **dict(enumerate(("I", "II", *CHEST_LEADS, "V7"), start=1)),
    **{8 + number: f"V{number}R" for number in range(2, 8)},
    **dict(enumerate(("X", "Y", "Z", "CC5", "CM5"), start=16)),
    **dict(enumerate(("III", "aVR", "aVL", "aVF", "-aVR", "V8", "V9", "V8R", "V9R"), start=61)),
}
_LEAD_NAME = re.compile(
    r"(?:e[ck]g|lead)[\s_-]*\d*"
    r"|(?:mod\.?\s*)?(?:mcl|ml|cm|cc|cs|cb|mv|v)\d?r?(?:\s*-\s*v\d)?\+?|v[xyz]",
    re.IGNORECASE,
)
_ECG_WORD = re.compile(
    r"(?<![a-z])e[ck]g|e[ck]g(?![a-z])|ele[ck]tro[ck]ardio|^lead(?![\s_-]*off)", re.IGNORECASE
)
# Names of leads that are also names of EEG electrodes, pins and inputs.
_SHARED_NAME = re.compile(r"d\d?|es|as|ai|[a-e]-[is]", re.IGNORECASE)
_OTHER_NAME = re.compile(
    r"eeg|emg|eog|resp|pleth|ppg|spo2|sao2|co2|temp|accel|gyro|marker|event|status|trigger|annot"
    r"|pressure|flow|pulse|sound|snore|quality|batt|impedance|heart\s*rate|stim|thora|abdo"
    r"|(?<![a-z])(?:rate|peaks?|onsets?|offsets?|phase)(?![a-z])"
    r"|label|patient|subject|(?<![a-z])(?:id|a?bp|art|pap|cvp|icp|hrv?|rr|bpm|acc|pcg|eda|gsr|scg)(?![a-z])",
    re.IGNORECASE,
)


def standard_name(name: str) -> str:
    """Return a lead's standard name, such as aVR for "Lead avr", or else the name tidied."""
    tidy = " ".join("".join(c if c.isprintable() else " " for c in name).split())[:80]
    return _STANDARD_NAMES.get(_DECORATION.sub("", tidy).casefold(), tidy)


def is_other_signal(name: str) -> bool:
    """Return whether the name is that of a signal other than ECG."""
    return bool(_OTHER_NAME.search(name))


def is_lead_name(name: str) -> bool:
    """Return whether the name can mean nothing but an ECG lead."""
    lead = standard_name(name)
    return lead.casefold() in _STANDARD_NAMES or bool(_LEAD_NAME.fullmatch(lead))


def says_ecg(name: str) -> bool:
    """Return whether the name has a word such as "ECG" or "lead", and none for another signal."""
    lead = standard_name(name)
    return bool(_ECG_WORD.search(lead)) and not is_other_signal(lead)


def is_ecg(name: str) -> bool:
    """Return whether the name suggests an ECG lead."""
    return is_lead_name(name) or says_ecg(name) or bool(_SHARED_NAME.fullmatch(standard_name(name)))


def distinct_names(names: Sequence[str]) -> list[str]:
    """Return standard names, numbered where they are blank or repeat."""
    standard = [standard_name(name) for name in names]
    if standard == [""]:
        return ["ECG"]
    repeats = Counter(name.casefold() for name in standard)
    taken = set(repeats)
    distinct = []
    for name in standard:
        if not name or repeats[name.casefold()] > 1:
            numbered = (f"{name or 'ECG'} {n}" for n in range(1, 2 * len(names) + 1))
            name = next(n for n in numbered if n.casefold() not in taken)
            taken.add(name.casefold())
        distinct.append(name)
    return distinct
