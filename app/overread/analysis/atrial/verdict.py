"""Whether a short ECG is AF, flutter or unreadable: a logistic model over all the opinions."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from overread.analysis.atrial.conditioning import Floats
from overread.analysis.atrial.conduction import Passage
from overread.analysis.atrial.network import RHYTHMS
from overread.analysis.atrial.residual import spectrum_of, without_qrs
from overread.core.beats import Label, has_label

WEIGHTS_PATH = Path(__file__).with_name("verdict.npz")
LARGEST_ODDS = 5.0  # for one beat
STEADY_PR_S = 0.03
CONDUCTED = (Label.NORMAL, Label.SUPRAVENTRICULAR, Label.JUNCTIONAL_ESCAPE, Label.ATRIAL_ESCAPE)


class Opinions(NamedTuple):
    """What the earlier stages thought of each beat."""

    beat_chances: Floats  # that it is a beat and no artefact
    rhythm_chances: Floats  # of any other rhythm, of AF and of flutter


class Evidence(NamedTuple):
    """Odds are logarithms. The order is that of the model's weights."""

    wave_af_odds: float
    wave_flutter_odds: float
    wave_noise_odds: float
    beat_af_or_flutter_odds: float
    beat_flutter_odds: float  # against AF
    log_beat_doubt: float
    led_share: float  # of the conducted beats, by a P wave
    steady_share: float  # by a P wave at one distance
    flutter_share: float  # squared; of the power outside the QRS, in the best lead
    log_rr_s: float
    log_rr_step: float  # the median change from one interval to the next


def gather_evidence(passage: Passage, opinions: Opinions) -> Evidence:
    other, *rest = passage.waves.opinion.rhythm_logits.tolist()
    beat_other, beat_af, beat_flutter = opinions.rhythm_chances.T + 1e-6

    def mean_odds(chances: Floats, against: Floats) -> float:
        return float(np.log(chances / against).clip(-LARGEST_ODDS, LARGEST_ODDS).mean())

    delays_s = passage.delays_s[has_label(passage.labels, *CONDUCTED)]
    known_s = delays_s[np.isfinite(delays_s)]
    steady = (np.abs(known_s[:, None] - known_s) < STEADY_PR_S).sum(axis=1).max(initial=0)
    log_rr_s = np.log(np.diff(passage.beats_s))
    spectrum = spectrum_of(without_qrs(passage.waves), passage.waves.trace.rate_hz)
    return Evidence._make(
        (
            *(logit - other for logit in rest),
            mean_odds(beat_af + beat_flutter, beat_other),
            mean_odds(beat_flutter, beat_af),
            np.log(1.01 - opinions.beat_chances.mean()),
            len(known_s) / max(len(delays_s), 1),
            steady / max(len(delays_s), 1),
            max(spectrum.flutter_peak(lead)[1] for lead in range(len(spectrum.power))) ** 2,
            np.median(log_rr_s),
            np.log(0.01 + min(np.median(np.abs(np.diff(log_rr_s))), 0.15)),
        )
    )


def rhythm_chances(evidence: Evidence) -> dict[str, float]:
    logits = _weights() @ (*evidence, 1)
    odds = np.exp(logits - logits.max())
    return dict(zip(RHYTHMS, (odds / odds.sum()).tolist(), strict=True))


@cache
def _weights() -> Floats:
    with np.load(WEIGHTS_PATH, allow_pickle=False) as stored:
        return stored["weights"]
