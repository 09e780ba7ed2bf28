"""Which labels are likely wrong: the scan's chances, bent towards what people have answered.

The bend is a Gaussian process over shape, timing and time, added to the scan's log chances and
fitted afresh to this recording's reviewed beats.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve

from overread.core.beats import Label, encode_labels, has_label
from overread.core.ranges import inside
from overread.review.guidance.likeness import BeatTable, Features, Rows, squared_distances
from overread.review.sampling import spread_out

Chances = NDArray[np.float32]  # a row a beat, a column a class

CLASS_LABELS = "NSVF"  # each class's usual label; the last class is all the others
NORMAL, SUPRAVENTRICULAR, VENTRICULAR, OTHER = range(len(CLASS_LABELS))
CLASS_OF = np.full(256, OTHER)
for _class, _symbols in enumerate(("N", "Sje", "VE")):
    CLASS_OF[encode_labels(_symbols)] = _class

MOST_CANDIDATES = 6000
MOST_EXAMPLES = 700
TRUST = 0.7  # the scan is surer than it should be of a patient it has not met
FLOOR = np.array([2e-3, 2e-3, 2e-3, 2e-4], np.float32)  # and is never certain
CHANCE_WEIGHT = 0.45
TIME_WEIGHT = 6.0  # from one end of the recording to the other
SHORTEST_RECORDING_S = 1800
REACH = 3.5  # the distance at which an example's say has fallen to about a third
BEND = 4.0  # in log odds
LABEL_BEND = 1.0  # shared by all beats to which the scan gave one label
ROUNDS = 15
CURVATURE = 0.25  # a bound on the likelihood's, so that one factorisation serves every round


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Suspects:
    """Beats that nobody has reviewed: in a long recording, the doubtful and some of the rest."""

    rows: Rows
    features: Features
    chances: Chances
    class_labels: list[int]  # the label to suggest for each class


def find_suspects(table: BeatTable) -> Suspects:
    labels, rows, examples = table.beats.labels, _candidates(table), _examples(table)
    prior, features = _describe(table, rows)
    if len(examples):
        known_prior, known = _describe(table, examples)

        def kernel(these: Features, their_rows: Rows) -> Chances:
            say = np.exp(np.sqrt(squared_distances(these, known)) / -REACH)
            say *= BEND**2
            same_label = table.scan_labels[their_rows, None] == table.scan_labels[examples]
            return np.add(say, LABEL_BEND**2, out=say, where=same_label)

        answers = np.eye(len(CLASS_LABELS), dtype=np.float32)[CLASS_OF[labels[examples]]]
        prior += kernel(features, rows) @ _fit(kernel(known, examples), known_prior, answers)

    chances = _softmax(prior)
    in_af = inside(table.beats.samples[rows], table.state.findings.masks.af_or_flutter)
    chances[in_af, NORMAL] += chances[in_af, SUPRAVENTRICULAR]
    chances[in_af, SUPRAVENTRICULAR] = 0
    given = labels[examples][labels[examples] != table.scan_labels[examples]]
    class_labels = [
        int(np.bincount([ord(usual), *np.repeat(given[CLASS_OF[given] == n], 2)]).argmax())
        for n, usual in enumerate(CLASS_LABELS)
    ]
    return Suspects(rows=rows, features=features, chances=chances, class_labels=class_labels)


def _candidates(table: BeatTable) -> Rows:
    rows = np.flatnonzero(~table.reviewed)
    if len(rows) <= MOST_CANDIDATES:
        return rows
    half = MOST_CANDIDATES // 2
    doubtful = rows[np.argpartition(-table.doubt[rows], half)[:half]]
    ectopic = rows[table.beats.labels[rows] != Label.NORMAL]
    others = (spread_out(some, half // 2) for some in (rows, ectopic))
    return np.unique(np.concatenate([doubtful, *others]))


def _examples(table: BeatTable) -> Rows:
    """One accepted template must not crowd out the corrections."""
    judged = np.flatnonzero(table.reviewed & (table.scan_labels != 0))
    if len(judged) <= MOST_EXAMPLES:
        return judged
    agreed = table.beats.labels[judged] == table.scan_labels[judged]
    corrected = spread_out(judged[~agreed], MOST_EXAMPLES // 2)
    return np.concatenate([spread_out(judged[agreed], MOST_EXAMPLES - len(corrected)), corrected])


def _describe(table: BeatTable, rows: Rows) -> tuple[Chances, Features]:
    """The scan's log chances, and where each beat lies among the others."""
    scan, log_chances = table.state.scan, np.log(_scan_chances(table, rows) + 1e-4)
    verdict = log_chances[:, :OTHER] - log_chances[:, :OTHER].mean(axis=1, keepdims=True)
    length = max(scan.sample_count, SHORTEST_RECORDING_S * scan.sampling_rate_hz)
    when = table.beats.samples[rows, None] / length
    features = np.hstack([table.features(rows), CHANCE_WEIGHT * verdict, TIME_WEIGHT * when])
    return np.log(_softmax(TRUST * log_chances) + FLOOR), features.astype(np.float32)


def _scan_chances(table: BeatTable, rows: Rows) -> Chances:
    """Where a method gives only its confidence, the doubt is shared among N, S and V."""
    labels, doubt, stated = (
        table.scan_labels[rows],
        table.doubt[rows],
        table.state.scan.class_probabilities,
    )
    chances = doubt[:, None] * np.array([0.5, 0.5, 0.5, 0], np.float32)
    chances[np.arange(len(rows)), CLASS_OF[labels]] = 1 - doubt
    if stated is not None and len(stated):
        known = ~has_label(labels, Label.PACED, Label.UNKNOWN)
        chances[known, :OTHER] = stated[table.scan_rows(rows[known])]
        chances[known, OTHER] = np.maximum(1 - chances[known, :OTHER].sum(axis=1), 0)
    return chances


def _fit(kernel: Chances, prior: Chances, answers: Chances) -> Chances:
    """Each example's weight for each class, near the posterior's mode (Böhning's bound)."""
    factor = cho_factor(kernel + np.eye(len(kernel), dtype=np.float32) / CURVATURE)
    bend = weights = np.zeros_like(prior)
    for _ in range(ROUNDS):
        wanted = bend + (answers - _softmax(prior + bend)) / CURVATURE
        weights = cho_solve(factor, wanted, check_finite=False).astype(np.float32)
        bend = wanted - weights / CURVATURE
    return weights


def _softmax(logits: Chances) -> Chances:
    odds: Chances = np.exp(logits - logits.max(axis=1, keepdims=True))
    odds /= odds.sum(axis=1, keepdims=True)
    return odds
