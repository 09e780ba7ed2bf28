"""Why a beat has its label: what a person did, what the scan saw, and what decided it."""

from typing import cast

import numpy as np

from overread.core.beats import Label, Origin
from overread.core.matching import match_window_samples
from overread.core.scan import DECISIONS, Reason, Scan
from overread.review.display.beat_evidence import describe_beat
from overread.review.display.reasons import REASON_WORDS
from overread.review.history.replay import nearest
from overread.review.state import StudyState
from overread.review.values import Symbol, Value

_NAMES = {label: label.name.lower().replace("_", " ") for label in Label}


class NetworkAnswer(Value):
    label: Symbol
    probability: float


class Explanation(Value):
    sample: int
    evidence: str = ""
    """How the beat differs from the normal ones near it, as the scan saw them."""
    sentences: list[str]
    """What gave it the label that it is counted under."""
    network: NetworkAnswer | None = None


def explain_beat(state: StudyState, sample: int, *, without_reasons: str) -> Explanation:
    """Explain the beat at a position. `without_reasons` is said if its scan kept none."""
    scan, beats = state.scan, state.findings.labels.beats
    window = match_window_samples(scan.sampling_rate_hz)
    (place,) = nearest(beats.samples, np.array([sample]), window).tolist()
    if place < 0:
        return Explanation(sample=sample, sentences=["There is no beat here."])
    beat = beats[place : place + 1]
    (row,) = nearest(scan.beats.samples, beat.samples, window).tolist()
    label, counted = Label(beat.labels[0]), state.findings.masks.counted(beat)

    sentences = []
    if not len(counted):
        sentences.append("It is not counted, because it lies in noise or VF.")
    elif counted.labels[0] != label:
        sentences.append("Its S is hidden: in AF or flutter it counts as normal.")
    if row < 0:
        return Explanation(sample=sample, sentences=[*sentences, "A person put this beat here."])
    if beat.origins[0] != Origin.SCAN:
        sentences.append(_by_a_person(label, Label(scan.beats.labels[row]), beat.origins[0]))
    if (decisions := scan.events.get(DECISIONS)) is None:
        return Explanation(sample=sample, sentences=[*sentences, without_reasons])
    network = NetworkAnswer(
        label=cast(Symbol, chr(decisions.columns["network_label"][row])),
        probability=float(decisions.columns["network_probability"][row]),
    )
    return Explanation(
        sample=sample,
        evidence=describe_beat(scan, row),
        sentences=[*sentences, _by_the_scan(scan, row)],
        network=network,
    )


def _by_a_person(label: Label, scan_label: Label, origin: int) -> str:
    how = "" if origin == Origin.SINGLE_EDIT else ", along with other beats"
    if label == scan_label:
        return f"A person confirmed the scan's label{how}."
    return f"A person labelled it {_NAMES[label]}{how}. The scan said {_NAMES[scan_label]}."


def _by_the_scan(scan: Scan, row: int) -> str:
    decisions = scan.events[DECISIONS].columns
    reason, label = int(decisions["reason"][row]), Label(scan.beats.labels[row])
    network_label = Label(decisions["network_label"][row])
    if reason == Reason.IN_AF and label is Label.SUPRAVENTRICULAR:
        return "The scan found AF or flutter here, and kept S for an early beat in case it is not."
    if reason != Reason.NETWORK or label is network_label:
        return REASON_WORDS.get(reason, "A rule decided that this version no longer has.")
    if (network_label, label) == (Label.VENTRICULAR, Label.VENTRICULAR_ESCAPE):
        return "The network took it for ventricular, and it is late, so it is an escape beat."
    return f"The network was torn, and the scan then leans towards {_NAMES[label]}."
