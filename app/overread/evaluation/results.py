"""Pool the records' scores into the document that `overread evaluate --json` prints."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import astuple
from functools import reduce
from operator import add
from typing import Any

from overread.core.confusion import Confusion, Tally, compare_proportions, share
from overread.core.scan import Rhythm
from overread.evaluation.agreement import Agreement
from overread.evaluation.record import RecordScore
from overread.evaluation.rhythm import (
    CHALLENGE_CLASSES,
    RHYTHM_CLASSES,
    RhythmPair,
    tallied,
    truth_table,
)

Json = dict[str, Any]


def summarise(scores: Mapping[str, RecordScore], mix: Mapping[str, float] | None = None) -> Json:
    """Return the pooled and per-record figures as percentages, None where undefined."""
    everything = list(scores.values())
    unlabelled = _unlabelled_kinds(everything)
    pairs = [score.rhythm for score in everything if score.rhythm]
    return {
        "gross": _pooled([s for s in everything if s.figures and not s.is_paced], unlabelled),
        "paced": _pooled([s for s in everything if s.is_paced], unlabelled),
        "krasteva": _krasteva([s.krasteva for s in everything if s.krasteva]),
        "rhythm": _rhythm(pairs, mix) if pairs else None,
        "records": {name: _record(score, unlabelled) for name, score in scores.items()},
    }


def compare_rhythms(
    scores: Mapping[str, RecordScore],
    others: Mapping[str, RecordScore],
    mix: Mapping[str, float] | None = None,
) -> Json:
    """Return the rhythm figures of `others`, and chi-square tests against `scores`."""
    pairs = [[score.rhythm for score in side.values() if score.rhythm] for side in (scores, others)]
    tables = [
        Confusion.from_pairs((*RHYTHM_CLASSES, *CHALLENGE_CLASSES), tallied(side)) for side in pairs
    ]
    tests = {"discordance": _chi_square([(table.disagreements, table.total) for table in tables])}
    for name in truth_table([*tallied(pairs[0]), *tallied(pairs[1])]).classes:
        proportions = [_proportions(table.tally(name)) for table in tables]
        for key in proportions[0]:
            tests[f"{name} {key}"] = _chi_square([side[key] for side in proportions])
    return {"rhythm": _rhythm(pairs[1], mix), "chi_square": tests}


def _unlabelled_kinds(scores: Collection[RecordScore]) -> tuple[str, ...]:
    """Return the episode kinds that no record labels, and that so cannot be scored."""
    if any(score.labels_rhythms for score in scores):
        return ()
    return ("af",) if any(score.labels_vf for score in scores) else ("af", "vf")


def _percent(part: float | None) -> float | None:
    return None if part is None else round(100 * part, 2)


def _record(score: RecordScore, unlabelled: tuple[str, ...]) -> Json:
    return {
        "paced": score.is_paced,
        **(_figures([score], unlabelled) if score.figures else {"matrix": None}),
        "krasteva": _krasteva([score.krasteva] if score.krasteva else []),
        "rhythm": score.rhythm and {"reference": score.rhythm[0], "called": score.rhythm[1]},
    }


def _pooled(scores: Sequence[RecordScore], unlabelled: tuple[str, ...]) -> Json | None:
    return {"records": len(scores), **_figures(scores, unlabelled)} if scores else None


def _figures(scores: Sequence[RecordScore], unlabelled: tuple[str, ...]) -> Json:
    totals: dict[str, Agreement] = {}
    for score in scores:
        for name, agreement in score.figures.items():
            if not name.startswith(unlabelled):
                totals[name] = totals.get(name, Agreement()) + agreement
    matrices = [score.matrix for score in scores if score.matrix]
    return {
        "not_assessed": sorted({subject.value for s in scores for subject in s.not_assessed}),
        "matrix": _cells(reduce(add, matrices)) if matrices else None,
        **{name: _agreement(agreement) for name, agreement in totals.items()},
    }


def _agreement(agreement: Agreement) -> Json:
    return {
        "se": _percent(agreement.sensitivity),
        "ppv": _percent(agreement.positive_predictivity),
        "reference": round(agreement.reference, 1),
        "found": round(agreement.found, 1),
        "reported": round(agreement.reported, 1),
        "true": round(agreement.true, 1),
    }


def _cells(table: Confusion) -> Json:
    """Return the counts by the reference's class, then by the class that was called."""
    return {
        name: dict(zip(table.classes, row, strict=True))
        for name, row in zip(table.classes, table.counts.tolist(), strict=True)
    }


def _krasteva(tallies: Sequence[Tally]) -> Json | None:
    if not tallies:
        return None
    found, missed, false, true_negatives = map(sum, zip(*map(astuple, tallies), strict=True))
    return {
        "records": len(tallies),
        "se": _percent(share(found, found + missed)),
        "sp": _percent(share(true_negatives, true_negatives + false)),
        "atrial": found + missed,
        "found": found,
        "others": true_negatives + false,
        "called_atrial": false,
    }


def _rhythm(pairs: Sequence[RhythmPair], mix: Mapping[str, float] | None) -> Json:
    table = truth_table(tallied(pairs))
    weighted = table.reweighted(mix) if mix else table
    undetermined = sum(called == Rhythm.UNDETERMINED for _, called in pairs)
    classes = {}
    for name in table.classes:
        tally = weighted.tally(name)
        classes[name] = {
            "reference": table.count([name], table.classes),
            "se": _percent(table.tally(name).sensitivity),
            "sp": _percent(tally.specificity),
            "ppv": _percent(tally.positive_predictivity),
            "f1": _percent(tally.f1),
        }
    return {
        "records": len(pairs),
        "tallied": table.total,
        "undetermined": _percent(share(undetermined, len(pairs))),
        "discordance": _percent(weighted.discordance),
        "mix": dict(mix) if mix else None,
        "matrix": _cells(truth_table(pairs)),
        "classes": classes,
    }


def _proportions(tally: Tally) -> dict[str, tuple[float, float]]:
    found, missed, false, true_negatives = astuple(tally)
    return {
        "se": (found, found + missed),
        "sp": (true_negatives, true_negatives + false),
        "ppv": (found, found + false),
    }


def _chi_square(proportions: Sequence[tuple[float, float]]) -> Json:
    first, second = proportions
    test = compare_proportions(*first, *second)
    return {
        "with": _percent(share(*first)),
        "without": _percent(share(*second)),
        "statistic": round(test.statistic, 2) if test else None,
        "p": round(test.p_value, 4) if test else None,
    }
