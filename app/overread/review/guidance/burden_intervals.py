"""How far the PVC and PAC burdens could move if every beat were reviewed.

A label is wrong with log odds of: a line in the scan's own log odds, plus a shift shared by the
recording, plus one shared by the template. Mistakes come in batches, so those shifts, and not the
beats one by one, set an interval's width. Reviewed beats say what the shifts are.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from overread.core.beats import Label, Origin
from overread.core.ranges import sorted_inside
from overread.core.scan import Subject
from overread.review.state import StudyState
from overread.review.summary.assessment import unassessed
from overread.review.values import Value

CONFIDENCE_PERCENT = 95
DRAWS = 2000
LOG_ODDS = np.arange(-10, 11)  # the scan's, rounded
SHIFTS = np.arange(-14.0, 15)
RECORDING_SCORES = np.linspace(-3, 3, 13)  # in standard deviations
LEAST_SD = 0.5  # half a step of SHIFTS
USUAL_SHARE = 0.02  # of all beats, in a template
# Alike beats are reviewed together and the doubtful first, so each says less than a random one.
ANSWER_WEIGHT = 0.04

Table = NDArray[np.float64]
Topic = Literal["v_beats", "s_beats"]


@dataclass(frozen=True, slots=True)
class ErrorModel:
    slope: float  # on the beat's own log odds
    intercept: float
    template_slope: float  # on the mean of its template's
    size_slope: float  # on the log of the template's share of the beats
    recording_sd: float
    template_sd: float
    sd_power: float  # of that share, by which both are scaled


@dataclass(frozen=True, slots=True)
class BurdenModel:
    given: ErrorModel  # of the beats that the scan gave this class
    others: ErrorModel
    # Now and then the scan is wrong about a patient far beyond those models, so each side of an
    # interval is stretched by this, the least that reached the stated coverage.
    widening: float


# From `scripts/bench burden_intervals --fit`.
MODELS: dict[Topic, BurdenModel] = {
    "v_beats": BurdenModel(
        ErrorModel(0.39, -1.96, 0.41, -0.44, 2.5, 2.5, 0.0),
        ErrorModel(0.24, -1.98, 0.59, -0.51, 2.5, 1.98, -0.04),
        widening=1,
    ),
    "s_beats": BurdenModel(
        ErrorModel(0.52, 1.33, 0.16, -0.06, 2.25, 2.1, 0.0),
        ErrorModel(0.93, -2.06, 0.07, 0.29, 2.18, 2.5, -0.11),
        widening=1.5,
    ),
}
_CLASSES: dict[Topic, tuple[Label, int]] = {  # with its column of `Scan.class_probabilities`
    "v_beats": (Label.VENTRICULAR, 2),
    "s_beats": (Label.SUPRAVENTRICULAR, 1),
}


class BurdenInterval(Value):
    topic: Topic
    percent: float
    low_percent: float
    high_percent: float
    """The 95% interval, widened to tenths. It assumes right spans, and no missed beats."""
    unreviewed_count: int
    """The beats of this class that nobody has accepted or labelled."""
    threshold_percent: float | None
    could_cross: bool
    """Whether the interval holds the threshold."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Tally:
    """Counts of beats, each shaped (templates, LOG_ODDS that the scan's label is wrong)."""

    unreviewed: Table
    right: Table
    wrong: Table
    beat_count: int  # of the whole recording


@dataclass(frozen=True, slots=True, kw_only=True)
class Changes:
    """Counts of beats."""

    loss: float
    gain: float
    unreviewed_count: int  # of the class
    other_unreviewed_count: int


def burden_intervals(state: StudyState) -> list[BurdenInterval]:
    """Return the 95% interval of each assessed burden; none if the scan has no probabilities."""
    figures = state.figures
    if (
        state.scan.class_probabilities is None
        or not len(state.scan.beats)
        or not figures.beat_count
    ):
        return []
    hidden = unassessed(state)
    return [
        interval_of(state, topic, likely_changes(state, topic, model), model.widening)
        for topic, model in MODELS.items()
        if Subject(topic) not in hidden
    ]


def likely_changes(state: StudyState, topic: Topic, model: BurdenModel) -> Changes:
    """Return how many beats a class could lose and gain in review, before any widening."""
    given, others = tallies(state, topic)
    random = np.random.default_rng(0)  # the same labels must give the same interval
    lost = _draw_errors(given, model.given, random)
    gained = _draw_errors(others, model.others, random)
    tail = (100 - CONFIDENCE_PERCENT) / 2
    low, high = np.percentile(gained - lost, (tail, 100 - tail)).tolist()
    return Changes(
        loss=max(-low, 0),
        gain=max(high, 0),
        unreviewed_count=int(given.unreviewed.sum()),
        other_unreviewed_count=int(others.unreviewed.sum()),
    )


def interval_of(
    state: StudyState, topic: Topic, changes: Changes, widening: float
) -> BurdenInterval:
    """Return the interval about the labelled burden. Only unreviewed beats can move it."""
    loss = min(widening * changes.loss, changes.unreviewed_count)
    gain = min(widening * changes.gain, changes.other_unreviewed_count)
    counts = state.figures.beats[_CLASSES[topic][0].symbol] + np.array([-loss, 0, gain])
    low, percent, high = (100 * counts / state.figures.beat_count).tolist()
    limit = state.notes.thresholds.high_v_burden_percent if topic == "v_beats" else None
    return BurdenInterval(
        topic=topic,
        percent=percent,
        low_percent=math.floor(10 * low) / 10,
        high_percent=math.ceil(10 * high) / 10,
        unreviewed_count=changes.unreviewed_count,
        threshold_percent=limit,
        could_cross=limit is not None and low < limit <= high,
    )


def tallies(state: StudyState, topic: Topic) -> tuple[Tally, Tally]:
    """Return the tally of the beats that the scan gave this class, and that of the others."""
    (label, column), scan, masks = _CLASSES[topic], state.scan, state.findings.masks
    assert scan.class_probabilities is not None
    beats = state.findings.labels.beats
    is_left_out = sorted_inside(beats.samples, masks.beatless)
    if label is Label.SUPRAVENTRICULAR:
        is_left_out |= sorted_inside(beats.samples, masks.af_or_flutter)
    probabilities, scan_labels = scan.class_probabilities[:, column], scan.beats.labels
    if beats.samples is not scan.beats.samples:
        # Both are sorted, which `interp` makes use of and `searchsorted` does not.
        places = np.arange(len(scan.beats), dtype=float)
        rows = np.interp(beats.samples, scan.beats.samples, places).astype(np.intp)
        probabilities, scan_labels = probabilities[rows], scan_labels[rows]
        is_left_out |= scan.beats.samples[rows] != beats.samples  # a person put it there
    # A spike decides a paced beat. The probabilities are of its shape, which is like a PVC's.
    is_left_out |= (scan_labels == Label.PACED.value) & (beats.labels == Label.PACED.value)
    was_given = scan_labels == label.value
    is_wrong = was_given != (beats.labels == label.value)
    verdicts = (beats.origins != Origin.SCAN.value) * (1 + is_wrong.view(np.uint8))
    cells = ((beats.templates + 1) * 2 + was_given) * 3 + verdicts
    cells = cells * len(LOG_ODDS) + _LOG_ODDS_ROWS[probabilities.view(np.uint16)]
    shape = (int(beats.templates.max()) + 2, 2, 3, len(LOG_ODDS))
    counts = np.bincount(cells[~is_left_out], minlength=math.prod(shape)).reshape(shape)

    def tally(side: NDArray[np.intp]) -> Tally:
        unreviewed, right, wrong = side[side.any(axis=(1, 2))].transpose(1, 0, 2).astype(float)
        return Tally(unreviewed=unreviewed, right=right, wrong=wrong, beat_count=len(beats))

    return tally(counts[:, 1, :, ::-1]), tally(counts[:, 0])


def posterior(tally: Tally, model: ErrorModel, answer_weight: float) -> tuple[Table, Table]:
    """Return how likely the reviewed beats make each shift.

    First the recording's, as a log that sums to the answers' likelihood. Then, given that, each
    template's whole shift, shaped (the recording's, templates, the whole).
    """
    log_odds = _log_odds(model)
    fits = -answer_weight * (
        tally.wrong @ np.logaddexp(0, -log_odds) + tally.right @ np.logaddexp(0, log_odds)
    )
    best = fits.max(axis=1, keepdims=True)
    counts = tally.unreviewed + tally.right + tally.wrong
    sizes = counts.sum(axis=1) / (USUAL_SHARE * tally.beat_count)
    means = model.intercept + model.size_slope * np.log(sizes)
    means += model.template_slope * (counts @ LOG_ODDS) / counts.sum(axis=1)
    scales = sizes**model.sd_power
    means = means + model.recording_sd * scales * RECORDING_SCORES[:, None]
    sds = np.maximum(model.template_sd * scales, LEAST_SD)[:, None]
    joint = _normal((SHIFTS - means[..., None]) / sds) * np.exp(fits - best)
    marginal = joint.sum(axis=2) + np.finfo(float).tiny
    log_prior = np.log(_normal(RECORDING_SCORES))
    return log_prior + np.log(marginal).sum(axis=1) + best.sum(), joint / marginal[..., None]


def _draw_errors(tally: Tally, model: ErrorModel, random: np.random.Generator) -> Table:
    """Return `DRAWS` likely counts of the wrong labels among the unreviewed beats."""
    log_weights, of_templates = posterior(tally, model, ANSWER_WEIGHT)
    weights = np.exp(log_weights - log_weights.max())
    expected = tally.unreviewed @ (1 / (1 + np.exp(-_log_odds(model))))
    totals = []
    for shift, draws in enumerate(random.multinomial(DRAWS, weights / weights.sum())):
        chosen = random.random((draws, len(expected), 1)) > of_templates[shift].cumsum(axis=1)
        shifts = chosen.sum(axis=2).clip(max=len(SHIFTS) - 1)
        totals.append(expected[np.arange(len(expected)), shifts].sum(axis=1))
    counts = random.poisson(random.permutation(np.concatenate(totals)))
    return np.minimum(counts, tally.unreviewed.sum())


def _log_odds(model: ErrorModel) -> Table:
    """Return the log odds of a wrong label, shaped (LOG_ODDS, SHIFTS)."""
    return model.slope * LOG_ODDS[:, None] + SHIFTS


def _normal(scores: Table) -> Table:
    density: Table = np.exp(-0.5 * scores**2) + np.finfo(float).tiny
    return density / density.sum(axis=-1, keepdims=True)


def _log_odds_rows() -> NDArray[np.uint8]:
    """Return the row of LOG_ODDS for each 16-bit float, by its bits, to spare the logarithms."""
    probabilities = np.arange(np.float16(1).view(np.uint16) + 1, dtype=np.uint16).view(np.float16)
    odds = (probabilities.astype(float) + 1e-9) / (1 - probabilities.astype(float) + 1e-4)
    rows = np.rint(np.log(odds)).clip(LOG_ODDS[0], LOG_ODDS[-1]) - LOG_ODDS[0]
    return np.pad(rows, (0, 2**16 - len(rows)), mode="edge").astype(np.uint8)


_LOG_ODDS_ROWS = _log_odds_rows()
