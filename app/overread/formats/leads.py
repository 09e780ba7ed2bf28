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
_ECG_NAME = re.compile(
    r"(?<![a-z])e[ck]g|e[ck]g(?![a-z])|ele[ck]tro[ck]ardio|^lead(?![\s_-]*off)"
    r"|^(?:mod\.?\s*)?(?:mcl|ml|cm|cc|cs|cb|mv|v|d)\d?r?(?:\s*-\s*v\d)?\+?$"
    r"|^(?:v[xyz]|es|as|ai|[a-e]-[is])$",
    re.IGNORECASE,
)
_OTHER_NAME = re.compile(
    r"eeg|emg|eog|resp|pleth|ppg|spo2|sao2|co2|temp|accel|gyro|marker|event|status|trigger|annot"
    r"|pressure|flow|pulse|sound|snore|quality|batt|impedance|heart\s*rate|stim|thora|abdo"
    r"|label|patient|subject|(?<![a-z])(?:id|a?bp|art|pap|cvp|icp|hrv?|rr|bpm|acc|pcg|eda|gsr|scg)(?![a-z])",
    re.IGNORECASE,
)


def standard_name(name: str) -> str:
    """ "Lead avr" is aVR. A name that is not a standard lead's is kept as it is."""
    tidy = " ".join("".join(c if c.isprintable() else " " for c in name).split())[:80]
    return _STANDARD_NAMES.get(_DECORATION.sub("", tidy).casefold(), tidy)


def is_other_signal(name: str) -> bool:
    return bool(_OTHER_NAME.search(name))


def is_ecg(name: str) -> bool:
    lead = standard_name(name)
    if lead.casefold() in _STANDARD_NAMES:
        return True
    return bool(_ECG_NAME.search(lead)) and not is_other_signal(lead)


def distinct_names(names: Sequence[str]) -> list[str]:
    """Standard names, numbered where they are blank or repeat."""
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
