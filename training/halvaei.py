"""Train the halvaei method's SVM as its paper does: on simulated ECG with real noise.

The noise is from the MIT-BIH Noise Stress Test Database (Moody, Muldrow and Mark 1984; Open Data
Commons Attribution License v1.0). Needs scikit-learn.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from overread.analysis.pipeline import detect
from overread.analysis.published import halvaei
from overread.core.confusion import Confusion
from overread.core.recording import Recording
from overread.formats import read
from overread.simulate import Sinus, simulate
from training.manifest import DATA_DIR
from training.records import NOISE_TRAINING_SHARE

# The paper's sections 2 and 3.2
NOISE_LEVELS_MV = (0.03, 0.06, 0.09, 0.3, 0.6, 0.9)
NOISIEST_SIMILAR_MV = 0.09
MATCH_S, MISMATCH_S = 0.010, 0.075
FOLDS = 5

STRIPS_A_LEVEL = 300
SEQUENCES_A_STRIP = 4  # of each class; neighbours share four beats, so more would add little
RATE_HZ = 360  # that of the noise records
LEADS = ("I", "II", "V5")
GRID = {"C": (1, 10, 100), "gamma": (0.03, 0.1, 0.3, 1)}


@cache
def _noise_records():
    records = [read(DATA_DIR / "nstdb" / f"{name}.hea") for name in ("bw", "em", "ma")]
    return np.array([record.read_mv(0, record.sample_count) for record in records])


def real_noise_mv(rng, sample_count, rms_mv, *, for_testing=False):
    """Return a random blend of the three `nstdb` noises at 360 Hz. Testing has its own stretch."""
    records = _noise_records()
    border = int(records.shape[2] * NOISE_TRAINING_SHARE)
    stretch = records[..., border:] if for_testing else records[..., :border]
    start = rng.integers(stretch.shape[2] - sample_count)
    noise_mv = rng.dirichlet(np.ones(3)) @ stretch[:, rng.integers(2), start : start + sample_count]
    return (noise_mv - noise_mv.mean()) * rms_mv / noise_mv.std()


def strip_examples(seed, noise_mv):
    """Return (features..., is similar, seed) rows for some sequences of one simulated strip."""
    rng = np.random.default_rng(seed)
    script = [Sinus(halvaei.STRIP_S, bpm=rng.uniform(50, 130))]
    truth = simulate(script, leads=[str(rng.choice(LEADS))], sampling_rate_hz=RATE_HZ, seed=seed)
    clean_mv = truth.recording.read_mv(0, truth.recording.sample_count)[0]
    noisy = Recording.from_array(clean_mv + real_noise_mv(rng, len(clean_mv), noise_mv), RATE_HZ)
    found = detect(noisy).beat_samples
    if len(found) < halvaei.ENSEMBLE_BEATS:
        return []
    errors_s = np.abs(found[:, None] - truth.beats.samples).min(axis=1) / RATE_HZ
    worst_s = sliding_window_view(errors_s, halvaei.ENSEMBLE_BEATS).max(axis=1)
    classes = {
        1: (worst_s <= MATCH_S) & (noise_mv <= NOISIEST_SIMILAR_MV),
        0: worst_s >= MISMATCH_S,
    }
    examples = []
    for is_similar, members in classes.items():
        firsts = rng.permutation(np.flatnonzero(members))[:SEQUENCES_A_STRIP]
        if len(firsts):
            features = halvaei.ensemble_features(noisy, found, firsts)
            examples += [(*row, is_similar, seed) for row in features]
    return examples


def fit(examples):
    """Fit the SVM by grid search, print its cross-validated figures, and save it."""
    from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict
    from sklearn.svm import SVC

    logs, is_similar, strips = halvaei.log_features(examples[:, :4]), *examples[:, 4:].astype(int).T
    mean, scale = logs.mean(axis=0), logs.std(axis=0)
    points, folds = (logs - mean) / scale, GroupKFold(FOLDS)
    svm = GridSearchCV(SVC(), GRID, cv=folds).fit(points, is_similar, groups=strips).best_estimator_
    called = cross_val_predict(svm, points, is_similar, groups=strips, cv=folds)
    tally = Confusion.from_indices(("other", "similar"), is_similar, called).tally("similar")
    print(
        f"{is_similar.sum()} similar and {(1 - is_similar).sum()} other sequences; C {svm.C},"
        f" gamma {svm.gamma}; cross-validated Se {tally.sensitivity:.1%},"
        f" PPV {tally.positive_predictivity:.1%}, Sp {tally.specificity:.1%}"
    )
    np.savez(
        halvaei.SVM_PATH,
        mean=mean,
        scale=scale,
        support_vectors=svm.support_vectors_,
        weights=svm.dual_coef_[0],
        intercept=svm.intercept_[0],
        gamma=svm.gamma,
    )


def main():
    levels_mv = np.repeat(NOISE_LEVELS_MV, STRIPS_A_LEVEL)
    fit(np.array([row for seed, mv in enumerate(levels_mv) for row in strip_examples(seed, mv)]))


if __name__ == "__main__":
    main()
