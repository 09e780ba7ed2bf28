"""An estimate of each label's probability of error, with the scan as the prior.

A Gaussian process over shape, timing and time gives an offset to the scan's log probabilities. It
is fitted afresh to this recording's reviewed beats. Its linear part learns how early a beat must be
for the reviewer to call it atrial.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve

from overread.core.beats import Label, encode_labels, has_label
from overread.core.ranges import inside
from overread.core.scan import QRS_DIMENSIONS
from overread.review.guidance.likeness import BeatTable, Features, Rows, squared_distances
from overread.review.guidance.scan_evidence import scan_evidence
from overread.review.sampling import spread_out

Probabilities = NDArray[np.float32]  # a row a beat, a column a class

CLASS_LABELS = "NSVF"  # each class's usual label; the last class is all the others
NORMAL, SUPRAVENTRICULAR, VENTRICULAR, OTHER = range(len(CLASS_LABELS))
CLASS_OF = np.full(256, OTHER)
for _class, _symbols in enumerate(("N", "Sje", "VE")):
    CLASS_OF[encode_labels(_symbols)] = _class

MOST_CANDIDATES = 6000
MOST_EXAMPLES = 700
BATCH_BEATS = 256  # whose covariances stay in the processor's cache
# The rest were chosen on the cross-validated MIT-BIH and SVDB records.
TRUST = 0.9  # the scan is overconfident about a patient it has not met
# Each class's least probability. A sure ectopic label is far more often wrong than a sure N.
NORMAL_FLOOR, ECTOPIC_FLOOR = 5e-4, 0.018
FLOOR_SHARES = np.array([1, 1, 1, 0.1])
S_LOG_ODDS = {"s_share": 1.5, "overruled": 0.5, "network_s": -0.8}  # added to the prior
# An early beat called N is doubted by its timing too, however sure the scan was. Timing is the log
# of a beat's interval over the one before, and over the mean of several before.
MEAN_RR_BEATS = 6
LONGEST_RR_RATIO = 1.5  # to its own, or all the beats after a pause would be early
MOST_TIMING = 0.4
EARLY_FROM, EARLY_TO = np.array([-0.08, 0], np.float32), np.array([-0.22, -0.3], np.float32)
EARLY_LOG_ODDS, ON_TIME_LOG_ODDS = np.array([1.1, 2.1], np.float32), -0.5
EARLY_FLOOR = 0.1  # the least probability that a plainly early beat is S
EARLY_FLOOR_FROM, EARLY_FLOOR_TO = -0.07, -0.2
TIMING_WEIGHT, EARLY_WEIGHT = 10.0, 2.2
EARLY_SLOPE_SDS = np.array([1.4, 2.1], np.float32)  # in log odds, from on time to plainly early
# Of the columns of `BeatTable.features`: four of timing, the doubt, the QRS-T and the P wave.
FEATURE_SCALES = np.array([3, 1.8, 1, 1.5, 1.3, *[3.5] * QRS_DIMENSIONS, *[1.3] * 6], np.float32)
EVIDENCE_WEIGHTS = {
    "s_share": 2.4,
    "lacks_p": 0.8,
    "p_likeness": 0.8,
    "p_lead_s": 5.0,
    "overruled": 1.2,
    "network_s": 0.4,
}
PROBABILITY_WEIGHT = 0.27
TIME_WEIGHT = 6.0  # from one end of the recording to the other
SHORTEST_RECORDING_S = 1800
LENGTH_SCALE = 3.1  # the distance at which an example's influence has fallen to about a third
OFFSET_SD = 4.0  # in log odds
LABEL_OFFSET_SD = 1.0  # shared by all beats to which the scan gave one label
ROUNDS = 15
CURVATURE = 0.25  # a bound on the likelihood's, so that one factorisation serves every round


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Suspects:
    """Beats that nobody has reviewed: in a long recording, the doubtful and some of the rest."""

    rows: Rows
    features: Features
    probabilities: Probabilities
    class_labels: list[int]  # the label to suggest for each class


def find_suspects(table: BeatTable) -> Suspects:
    """Return unreviewed beats with each class's probability, given the beats reviewed so far."""
    labels, rows, examples = table.beats.labels, _candidates(table), _examples(table)
    prior, features, linear = _describe(table, rows)
    if len(examples):
        known_prior, known, known_linear = _describe(table, examples)
        answers = np.eye(len(CLASS_LABELS), dtype=np.float32)[CLASS_OF[labels[examples]]]
        kernel = _covariance(known, known) + known_linear @ known_linear.T
        weights = _fit(kernel, known_prior, answers)
        for first in range(0, len(rows), BATCH_BEATS):
            batch = slice(first, first + BATCH_BEATS)
            prior[batch] += _covariance(features[batch], known) @ weights
        prior += linear @ (known_linear.T @ weights)

    probabilities = _softmax(prior)
    in_af = inside(table.beats.samples[rows], table.state.findings.masks.af_or_flutter)
    probabilities[in_af, NORMAL] += probabilities[in_af, SUPRAVENTRICULAR]
    probabilities[in_af, SUPRAVENTRICULAR] = 0
    given = labels[examples][labels[examples] != table.scan_labels[examples]]
    class_labels = [
        int(np.bincount([ord(usual), *np.repeat(given[CLASS_OF[given] == n], 2)]).argmax())
        for n, usual in enumerate(CLASS_LABELS)
    ]
    return Suspects(
        rows=rows, features=features, probabilities=probabilities, class_labels=class_labels
    )


def _candidates(table: BeatTable) -> Rows:
    rows = np.flatnonzero(~table.reviewed)
    if len(rows) <= MOST_CANDIDATES:
        return rows
    half = MOST_CANDIDATES // 2
    # Any subset's doubt at this rank is a floor for the whole's, which spares sorting the rest.
    floor = np.partition(table.doubt[spread_out(rows, 20 * half)], -half)[-half]
    doubtful = np.flatnonzero((table.doubt >= floor) & ~table.reviewed)
    doubtful = doubtful[np.argpartition(table.doubt[doubtful], -half)[-half:]]
    ectopic = np.flatnonzero((table.beats.labels != Label.NORMAL.value) & ~table.reviewed)
    others = (spread_out(some, half // 2) for some in (rows, ectopic))
    return np.unique(np.concatenate([doubtful, *others]))


def _examples(table: BeatTable) -> Rows:
    """Return the reviewed beats to fit to. If they are thinned, corrections get up to half."""
    judged = np.flatnonzero(table.reviewed & (table.scan_labels != 0))
    if len(judged) <= MOST_EXAMPLES:
        return judged
    agreed = table.beats.labels[judged] == table.scan_labels[judged]
    corrected = spread_out(judged[~agreed], MOST_EXAMPLES // 2)
    return np.concatenate([spread_out(judged[agreed], MOST_EXAMPLES - len(corrected)), corrected])


def _covariance(these: Features, those: Features) -> Probabilities:
    covariance = squared_distances(these, those)
    np.sqrt(covariance, out=covariance)
    covariance /= -LENGTH_SCALE
    np.exp(covariance, out=covariance)
    covariance *= OFFSET_SD**2
    return covariance


def _describe(table: BeatTable, rows: Rows) -> tuple[Probabilities, Features, Features]:
    """Return each beat's prior log probabilities, its kernel features and its linear terms."""
    scan, log_probabilities = table.state.scan, np.log(_scan_probabilities(table, rows) + 1e-4)
    centred = log_probabilities[:, :OTHER] - log_probabilities[:, :OTHER].mean(
        axis=1, keepdims=True
    )
    length = max(scan.sample_count, SHORTEST_RECORDING_S * scan.sampling_rate_hz)
    when = table.beats.samples[rows, None] / length
    evidence, basic = scan_evidence(scan, table.scan_rows(rows)), table.features(rows)
    timing = _timing(table, rows)
    earliness = _ramp(timing, EARLY_FROM, EARLY_TO)
    features = [
        basic * FEATURE_SCALES[: basic.shape[1]],
        PROBABILITY_WEIGHT * centred,
        TIME_WEIGHT * when,
        TIMING_WEIGHT * timing,
        EARLY_WEIGHT * earliness[:, :1],
        *(weight * getattr(evidence, name)[:, None] for name, weight in EVIDENCE_WEIGHTS.items()),
    ]
    is_normal = table.scan_labels[rows, None] == Label.NORMAL.value
    floor = np.where(is_normal, NORMAL_FLOOR, ECTOPIC_FLOOR) * FLOOR_SHARES
    prior = np.log(_softmax(TRUST * log_probabilities) + floor).astype(np.float32)
    for name, log_odds in S_LOG_ODDS.items():
        prior[:, SUPRAVENTRICULAR] += log_odds * getattr(evidence, name)
    prior[:, SUPRAVENTRICULAR] += is_normal[:, 0] * (earliness @ EARLY_LOG_ODDS + ON_TIME_LOG_ODDS)
    probabilities = _softmax(prior)
    floor_share = _ramp(timing[:, 1], EARLY_FLOOR_FROM, EARLY_FLOOR_TO) ** 2
    probabilities[:, SUPRAVENTRICULAR] += is_normal[:, 0] * EARLY_FLOOR * floor_share
    classes = np.eye(len(CLASS_LABELS))[CLASS_OF[table.scan_labels[rows]]]
    linear = [LABEL_OFFSET_SD * classes, EARLY_SLOPE_SDS * (earliness - 0.5)]
    return (
        np.log(probabilities),
        np.hstack(features, dtype=np.float32),
        np.hstack(linear, dtype=np.float32),
    )


def _timing(table: BeatTable, rows: Rows) -> Features:
    """Return the log of each interval over the one before and over the recent mean, or zero."""
    back = rows - np.arange(MEAN_RR_BEATS + 1)[:, None]
    rr_s = table.state.findings.rr_s.take(back, mode="clip").astype(np.float32)
    own_s, before_s = rr_s[0], np.minimum(rr_s[1:], LONGEST_RR_RATIO * rr_s[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_s = np.nansum(before_s, axis=0) / np.isfinite(before_s).sum(axis=0, dtype=np.uint8)
        ratios = np.column_stack([own_s / before_s[0], own_s / mean_s])
        timing: Features = np.nan_to_num(np.log(ratios)).clip(-MOST_TIMING, MOST_TIMING)
    return timing


def _ramp(values: Features, zero_at: Features | float, one_at: Features | float) -> Features:
    return ((values - zero_at) / (one_at - zero_at)).clip(0, 1)


def _scan_probabilities(table: BeatTable, rows: Rows) -> Probabilities:
    """Return the scan's class probabilities, or else its confidence spread over N, S and V."""
    labels, doubt, stated = (
        table.scan_labels[rows],
        table.doubt[rows],
        table.state.scan.class_probabilities,
    )
    probabilities = doubt[:, None] * np.array([0.5, 0.5, 0.5, 0], np.float32)
    probabilities[np.arange(len(rows)), CLASS_OF[labels]] = 1 - doubt
    if stated is not None and len(stated):
        known = ~has_label(labels, Label.PACED, Label.UNKNOWN)
        probabilities[known, :OTHER] = stated[table.scan_rows(rows[known])]
        probabilities[known, OTHER] = np.maximum(1 - probabilities[known, :OTHER].sum(axis=1), 0)
    return probabilities


def _fit(kernel: Probabilities, prior: Probabilities, answers: Probabilities) -> Probabilities:
    """Return each example's weight for each class, near the posterior's mode (Böhning's bound)."""
    factor = cho_factor(kernel + np.eye(len(kernel), dtype=np.float32) / CURVATURE)
    offset = weights = np.zeros_like(prior)
    for _ in range(ROUNDS):
        wanted = offset + (answers - _softmax(prior + offset)) / CURVATURE
        weights = cho_solve(factor, wanted, check_finite=False).astype(np.float32)
        offset = wanted - weights / CURVATURE
    return weights


def _softmax(logits: Probabilities) -> Probabilities:
    odds: Probabilities = np.exp(logits - logits.max(axis=1, keepdims=True))
    odds /= odds.sum(axis=1, keepdims=True)
    return odds
