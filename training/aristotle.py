"""Fit ARISTOTLE's stricter test under variable intervals, which Artis et al. leave unspecified.

It prints the two constants for overread.analysis.published.aristotle. Of the settings that
match the paper's sensitivity on the SVDB training records, it takes the most precise.
"""

from itertools import product

import numpy as np

from overread.analysis.decode.prematurity.predictor import label_premature
from overread.core.beats import Label
from overread.evaluation.agreement import Agreement
from overread.evaluation.beats import BeatPairs, artis_agreement
from overread.evaluation.labelling import CLASS_SYMBOLS, Labelling
from training.manifest import DATA_DIR
from training.records import record_names

PAPERS_SENSITIVITY = 0.328
SENSITIVITY_TOLERANCE = 0.01
VARIABILITY_ALPHAS = (0.625, 0.25, 0.125, 0.0625)
STRICTNESSES = (0, 0.25, 0.5, 0.75, 1, 1.5, 2)
RATE_HZ = 128


def main():
    paths = [DATA_DIR / "svdb" / f"{name}.atr" for name in record_names("svdb")]
    references = [Labelling.read(path, RATE_HZ, 0) for path in paths]
    # Like the paper's records, these all have S beats.
    references = [one for one in references if one.has_symbol(CLASS_SYMBOLS["S"]).any()]
    matching = {}
    for setting in product(VARIABILITY_ALPHAS, STRICTNESSES):
        total = sum((_agreement(reference, *setting) for reference in references), Agreement())
        if abs(total.sensitivity - PAPERS_SENSITIVITY) <= SENSITIVITY_TOLERANCE:
            matching[setting] = total
    (alpha, strictness), best = max(matching.items(), key=lambda m: m[1].positive_predictivity)
    print(f"VARIABILITY_ALPHA = {alpha}\nSTRICTNESS = {strictness}")
    print(f"{len(references)} records: {best.sensitivity:.1%} / {best.positive_predictivity:.1%}")


def _agreement(reference, variability_alpha, strictness):
    """Score the timing rule alone, given the reference's positions and V labels."""
    is_conducted = reference.has_symbol(CLASS_SYMBOLS["N"] + CLASS_SYMBOLS["S"])
    labels = label_premature(
        np.diff(reference.samples, prepend=np.nan) / RATE_HZ,
        np.where(is_conducted, Label.NORMAL, Label.VENTRICULAR).astype(np.uint8),
        variability_alpha=variability_alpha,
        strictness=strictness,
    )
    pairs = BeatPairs(samples=reference.samples, reference=reference.symbols, test=labels)
    return artis_agreement(pairs.confusion())


if __name__ == "__main__":
    main()
