"""What a scan kept of some beats besides shape: their P waves, their context and its decisions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label
from overread.core.scan import DECISIONS, P_WAVES, Reason, Scan
from overread.review.findings.p_waves import LEAD_S
from overread.review.guidance.likeness import Rows

Column = NDArray[np.float32]

NEIGHBOURS = 8  # either side
PLAIN_LIKENESS = 0.9  # a P wave that was presumed has 1, which was not measured


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class ScanEvidence:
    """One value a beat. What a method does not keep is zero."""

    s_share: Column  # of the beats around it, that the scan called S
    lacks_p: Column  # 1 or 0
    p_likeness: Column  # to the usual P wave
    p_lead_s: Column
    overruled: Column  # 1 if a rule made it S, -1 if a rule made it anything else
    network_s: Column  # the network's probability, if its own answer was S


def scan_evidence(scan: Scan, rows: Rows) -> ScanEvidence:
    samples, zeros = scan.beats.samples[rows], np.zeros(len(rows), np.float32)
    around = scan.beats.labels.take(
        np.arange(-NEIGHBOURS, NEIGHBOURS + 1)[:, None] + rows, mode="clip"
    )
    is_s = around == Label.SUPRAVENTRICULAR.value
    lacks_p = p_likeness = p_lead_s = overruled = network_s = zeros
    if (p_waves := scan.events.get(P_WAVES)) and len(p_waves.samples):
        last = p_waves.samples.searchsorted(samples - round(LEAD_S[0] * scan.sampling_rate_hz)) - 1
        lead_s = (samples - p_waves.samples[last]) / scan.sampling_rate_hz
        is_led = (last >= 0) & (lead_s < LEAD_S[1])
        is_led &= (p_waves.samples[last] > scan.beats.samples[rows - 1]) | (rows == 0)
        lacks_p, p_lead_s = zeros + ~is_led, (lead_s * is_led).astype(np.float32)
        p_likeness = zeros + is_led * np.minimum(p_waves.columns["likeness"][last], PLAIN_LIKENESS)
    if decisions := scan.events.get(DECISIONS):
        label, probability, reason = (
            decisions.columns[name][rows]
            for name in ("network_label", "network_probability", "reason")
        )
        overruled = (reason != Reason.NETWORK.value) * (2 * (zeros + is_s[NEIGHBOURS]) - 1)
        network_s = zeros + probability * (label == Label.SUPRAVENTRICULAR.value)
    return ScanEvidence(
        s_share=is_s.mean(axis=0, dtype=np.float32),
        lacks_p=lacks_p,
        p_likeness=p_likeness,
        p_lead_s=p_lead_s,
        overruled=overruled,
        network_s=network_s,
    )
