"""`python -m training.waves.strip_models`: the two models that weigh the opinions of a short ECG.

One says whether it is AF, flutter or unreadable, and one whether five fast beats are a run of SVT.
They rest on the detector, the beat classifier and the wave network, so they are fitted after them.
"""

from typing import NamedTuple

import numpy as np

from overread.analysis import pipeline
from overread.analysis.decode import classify_beats
from overread.analysis.decode.labels import decide_labels
from overread.analysis.decode.parameters import DEFAULT_PARAMETERS
from overread.analysis.decode.results import CONDUCTED
from overread.analysis.evidence.short_ecg.rhythm_features import rhythm_features
from overread.analysis.evidence.short_ecg.run_features import BEATS, fast_fives, run_features
from overread.analysis.models.logistic import RHYTHM_FEATURES, RUN_FEATURES, stack
from overread.analysis.models.wave_network import RHYTHMS
from overread.core.beats import Label, has_label
from overread.core.recording import Recording
from overread.core.scan import ignore_progress
from training.beats import doubts
from training.bundles import save_weights, unseen_bundle
from training.manifest import Source
from training.records import read_recording, strip_labels
from training.synthesis import constructed
from training.waves.corpus import RHYTHM_OF_LABEL
from training.waves.cuts import Holter
from training.waves.marks import read_marked, split

# Between the samples' balance and real use, where most ECGs are plain.
WEIGHT_OF_LABEL = {"N": 4.5, "O": 2.2, "A": 1, "~": 0.9, "sinus": 5, "flutter": 2.5, "no_p": 3}
ONE_LEAD_WEIGHT = 0.4
HOLTER_WEIGHT = 0.7
CONSTRUCTED_COUNT = 100
MOST_CUTS = 12  # of one record, among those that hold five fast beats
MOST_RUNS = 6
SPLICED_EACH = 6
MATCH_S = 0.15
REGULARISATION = 0.1
DOUBTED = {*doubts.EARLY_BEATS_LEFT_NORMAL, *doubts.LOOKS_LIKE_AF_OR_FLUTTER_S}


class Strip(NamedTuple):
    source: Source
    recording: Recording
    rhythm: str
    weight: float
    s_beats_s: np.ndarray | None = None  # None where they are not known


def labelled_strips():
    """Yield the resting and handheld training ECGs, and some again as lead II alone."""
    for database in ("resting", "cinc2017"):
        for number, source in enumerate(split(database, held_out=False)):
            row = strip_labels(database)[source.name]
            label = row.get("label") or row["rhythm"]
            if label == "paced":
                continue
            recording, rhythm = read_recording(source), RHYTHM_OF_LABEL.get(label, "other")
            weight = WEIGHT_OF_LABEL.get(label, 1)
            yield Strip(source, recording, rhythm, weight, np.zeros(0) if label in "N~" else None)
            if database == "resting" and (label != "sinus" or number % 2):
                yield Strip(source, recording.with_leads(["II"]), rhythm, weight * ONE_LEAD_WEIGHT)


def constructed_strips(rng):
    """Yield constructed strips of AV block, junctional rhythm and PACs, labelled "other"."""
    rhythms = (*constructed.BLOCKS, "wenckebach", "junctional", "pac")
    for number, source in enumerate(split("ludb", held_out=False)[:CONSTRUCTED_COUNT]):
        if donor := constructed.donor_of(read_marked(source)):
            made = constructed.construct(donor, rhythms[number % len(rhythms)], 20, rng)
            recording = Recording.from_array(made.signal_mv[1], constructed.RATE_HZ)
            yield Strip(source, recording, "other", 2)


def holter_strips(rng):
    """Yield Holter strips free of AF, with ectopy and with real and spliced S runs."""
    for source in (s for name in ("mitdb", "svdb", "nsrdb") for s in split(name, held_out=False)):
        holter = Holter(source)
        if source.name in DOUBTED or holter.reference.has_symbol("/").any():
            continue
        cuts = [holter.cut(start) for start in rng.permutation(holter.starts())]
        cuts = [c for c in cuts if len(fast_fives(c.beats.samples / holter.rate_hz))]
        cuts = [*cuts[:MOST_CUTS], *holter.about_runs(rng, MOST_RUNS)]
        if not any(rhythm == "(AFIB" for rhythm, _, _ in holter.reference.rhythms):
            cuts += filter(None, (holter.with_spliced_run(rng) for _ in range(SPLICED_EACH)))
        for cut in cuts:
            if not {"(AFIB", "(AFL", "(VFL"} & set(cut.rhythms_s):
                s_samples = cut.beats.samples[has_label(cut.beats.labels, Label.SUPRAVENTRICULAR)]
                s_beats_s = s_samples / cut.recording.sampling_rate_hz
                yield Strip(source, cut.recording, "other", HOLTER_WEIGHT, s_beats_s)


def measured_strips():
    """Yield each training strip and its evidence, from the networks that left its patient out."""
    rng = np.random.default_rng(0)
    for strips in (labelled_strips(), constructed_strips(rng), holter_strips(rng)):
        for strip in strips:
            models = unseen_bundle(strip.source)
            found = pipeline.detect(strip.recording, models=models)
            if len(found.beat_samples) >= DEFAULT_PARAMETERS.short_ecg.fewest_beats:
                yield strip, pipeline.measure(strip.recording, found, ignore_progress, models)


def tables(measured):
    """Return, for each model, rows of features that end with the class and the weight."""
    rhythm_rows, run_rows = [], []
    for strip, evidence in measured:
        classes = classify_beats(evidence, DEFAULT_PARAMETERS)
        is_conducted = has_label(decide_labels(classes, evidence.beats).labels, *CONDUCTED)
        waves, beats_s = evidence.short_ecg.waves, evidence.beats_s
        beat_probability, network = evidence.detection.beat_probability, evidence.beats.network
        features = rhythm_features(waves, beats_s, is_conducted, beat_probability, network)
        row = stack(features, RHYTHM_FEATURES)
        rhythm_rows.append((*row, RHYTHMS.index(strip.rhythm), strip.weight))
        if strip.s_beats_s is None or not len(firsts := fast_fives(beats_s)):
            continue
        nsv = classes.nsv_probabilities
        rows = stack(
            run_features(waves.trace, beats_s, firsts, beat_probability, nsv), RUN_FEATURES
        )
        is_s = (np.abs(beats_s[:, None] - strip.s_beats_s) < MATCH_S).any(axis=1)
        is_run = is_s[firsts[:, None] + np.arange(BEATS)].all(axis=1).astype(int)
        # The fives of one strip overlap, and say less than as many strips would.
        run_rows += np.column_stack([rows, is_run, np.bincount(is_run)[is_run] ** -0.5]).tolist()
    return np.array(rhythm_rows), np.array(run_rows)


def fit(table):
    """Return a logistic regression's weights: a row for each class, with the intercept last."""
    from sklearn.linear_model import LogisticRegression

    evidence, scale = table[:, :-2], table[:, :-2].std(axis=0)
    model = LogisticRegression(C=REGULARISATION, max_iter=2000)
    model.fit(evidence / scale, table[:, -2], sample_weight=table[:, -1])
    weights = np.column_stack([model.coef_ / scale, model.intercept_]).astype(np.float32)
    return weights if len(weights) > 1 else np.vstack([0 * weights, weights])


def main():
    for name, table in zip(("strip_rhythm", "strip_runs"), tables(measured_strips()), strict=True):
        save_weights(name, {"weights": fit(table)})


if __name__ == "__main__":
    main()
