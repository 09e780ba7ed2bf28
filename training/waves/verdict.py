"""`python -m training.waves.verdict`: the model that weighs the opinions of a short ECG.

It rests on the detector, the beat classifier and the wave network, so it is fitted after them.
"""

import numpy as np

from overread.analysis.atrial import verdict
from overread.analysis.atrial.conduction import Passage
from overread.analysis.atrial.network import RHYTHMS
from overread.analysis.atrial.short_ecg import FEWEST_BEATS
from overread.analysis.atrial.waves import find_waves
from overread.analysis.classification import classify
from overread.analysis.classification.model import Model, network_path
from overread.analysis.detection import detect
from overread.core.recording import Recording
from training.beats.sources import read_recording, strip_labels
from training.waves import constructed
from training.waves.corpus import RHYTHM_OF_LABEL
from training.waves.marks import read_marked, split

# Between the samples' balance and real use, where most ECGs are plain.
WEIGHT_OF_LABEL = {"N": 4, "O": 2.5, "A": 1, "~": 1.3, "sinus": 5, "flutter": 2.5, "no_p": 3}
ONE_LEAD_WEIGHT = 0.4
CONSTRUCTED_COUNT = 100
REGULARISATION = 0.3


def strips():
    """Each training strip, its class and its weight, and a fold that never saw it."""
    for database in ("resting", "cinc2017"):
        for number, source in enumerate(split(database, held_out=False)):
            row = strip_labels(database)[source.name]
            label = row.get("label") or row["rhythm"]
            if label == "paced" or (database == "cinc2017" and label != "~" and number % 2):
                continue
            recording, rhythm = read_recording(source), RHYTHM_OF_LABEL.get(label, "other")
            weight = WEIGHT_OF_LABEL.get(label, 1) / (2 if label == "~" else 1)
            yield recording, rhythm, weight, source.fold
            if database == "resting" and (label != "sinus" or number % 2):
                yield recording.with_leads(["II"]), rhythm, weight * ONE_LEAD_WEIGHT, source.fold
    rng, rhythms = (
        np.random.default_rng(0),
        (*constructed.BLOCKS, "wenckebach", "junctional", "pac"),
    )
    for number, source in enumerate(split("ludb", held_out=False)[:CONSTRUCTED_COUNT]):
        if donor := constructed.donor_of(read_marked(source)):
            made = constructed.construct(donor, rhythms[number % len(rhythms)], 20, rng)
            yield (
                Recording.from_array(made.signal_mv[1], constructed.RATE_HZ),
                "other",
                2,
                source.fold,
            )


def examples():
    models = {}
    for recording, rhythm, weight, fold in strips():
        found = detect(recording)
        if len(found.beat_samples) < FEWEST_BEATS:
            continue
        if fold not in models:
            models[fold] = Model.load([network_path(fold)])
        labelled = classify(recording, found.beat_samples, found.spans, model=models[fold])
        opinions = verdict.Opinions(found.beat_probability, labelled.rhythm_chances)
        yield recording, labelled.beats, opinions, RHYTHMS.index(rhythm), weight


def fit(examples):
    from sklearn.linear_model import LogisticRegression

    rows = []
    for recording, beats, opinions, rhythm, weight in examples:
        waves = find_waves(recording, 0, recording.sample_count)
        passage = Passage(waves, beats.samples / recording.sampling_rate_hz, beats.labels)
        rows.append((*verdict.gather_evidence(passage, opinions), rhythm, weight))
    table = np.array(rows)
    evidence, scale = table[:, :-2], table[:, :-2].std(axis=0)
    model = LogisticRegression(C=REGULARISATION, max_iter=2000)
    model.fit(evidence / scale, table[:, -2], sample_weight=table[:, -1])
    return np.column_stack([model.coef_ / scale, model.intercept_]).astype(np.float32)


def main():
    np.savez(verdict.WEIGHTS_PATH, weights=fit(examples()))


if __name__ == "__main__":
    main()
