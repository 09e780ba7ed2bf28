"""`python -m training.waves.verdict`: the two models that weigh the opinions of a short ECG.

One says whether it is AF, flutter or unreadable, and one whether five fast beats are a run of SVT.
They rest on the detector, the beat classifier and the wave network, so they are fitted after them.
"""

from typing import NamedTuple

import numpy as np

from overread.analysis.atrial import bursts, verdict
from overread.analysis.atrial.conduction import Passage
from overread.analysis.atrial.network import RHYTHMS
from overread.analysis.atrial.short_ecg import FEWEST_BEATS
from overread.analysis.atrial.waves import find_waves
from overread.analysis.classification import classify
from overread.analysis.detection import detect
from overread.core.beats import Label, has_label
from overread.core.recording import Recording
from training.beats import doubts
from training.beats.sources import Source, read_recording, strip_labels, unseen_model
from training.detector.records import unseen_network
from training.waves import constructed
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
    rhythms = (*constructed.BLOCKS, "wenckebach", "junctional", "pac")
    for number, source in enumerate(split("ludb", held_out=False)[:CONSTRUCTED_COUNT]):
        if donor := constructed.donor_of(read_marked(source)):
            made = constructed.construct(donor, rhythms[number % len(rhythms)], 20, rng)
            recording = Recording.from_array(made.signal_mv[1], constructed.RATE_HZ)
            yield Strip(source, recording, "other", 2)


def holter_strips(rng):
    """Ectopy, which both models must tell from what they seek, and runs real and spliced."""
    for source in (s for name in ("mitdb", "svdb", "nsrdb") for s in split(name, held_out=False)):
        holter = Holter(source)
        if source.name in DOUBTED or holter.reference.has_symbol("/").any():
            continue
        cuts = [holter.cut(start) for start in rng.permutation(holter.starts())]
        cuts = [c for c in cuts if len(bursts.fast_fives(c.beats.samples / holter.rate_hz))]
        cuts = [*cuts[:MOST_CUTS], *holter.about_runs(rng, MOST_RUNS)]
        if not any(rhythm == "(AFIB" for rhythm, _, _ in holter.reference.rhythms):
            cuts += filter(None, (holter.with_spliced_run(rng) for _ in range(SPLICED_EACH)))
        for cut in cuts:
            if not {"(AFIB", "(AFL", "(VFL"} & set(cut.rhythms_s):
                s_samples = cut.beats.samples[has_label(cut.beats.labels, Label.SUPRAVENTRICULAR)]
                s_beats_s = s_samples / cut.recording.sampling_rate_hz
                yield Strip(source, cut.recording, "other", HOLTER_WEIGHT, s_beats_s)


def scanned_strips():
    """Each training strip, as the networks that left its patient out see it."""
    rng = np.random.default_rng(0)
    for strips in (labelled_strips(), constructed_strips(rng), holter_strips(rng)):
        for strip in strips:
            source, recording = strip.source, strip.recording
            found = detect(recording, network=unseen_network(source.database, source.name))
            if len(found.beat_samples) >= FEWEST_BEATS:
                model = unseen_model(source.fold)
                yield (
                    strip,
                    found,
                    classify(recording, found.beat_samples, found.spans, model=model),
                )


def tables(scanned):
    """For each model, rows of evidence that end with the class and the weight."""
    rhythm_rows, run_rows = [], []
    for strip, found, labelled in scanned:
        recording = strip.recording
        beats_s = found.beat_samples / recording.sampling_rate_hz
        waves = find_waves(recording, 0, recording.sample_count)
        passage = Passage(waves, beats_s, labelled.beats.labels)
        opinions = verdict.Opinions(found.beat_probability, labelled.rhythm_chances)
        evidence = verdict.gather_evidence(passage, opinions)
        rhythm_rows.append((*evidence, RHYTHMS.index(strip.rhythm), strip.weight))
        if strip.s_beats_s is None or not len(firsts := bursts.fast_fives(beats_s)):
            continue
        rows = bursts.five_evidence(passage, found.beat_probability, labelled.class_chances, firsts)
        is_s = (np.abs(beats_s[:, None] - strip.s_beats_s) < MATCH_S).any(axis=1)
        is_run = is_s[firsts[:, None] + np.arange(bursts.BEATS)].all(axis=1).astype(int)
        # The fives of one strip overlap, and say less than as many strips would.
        run_rows += np.column_stack([rows, is_run, np.bincount(is_run)[is_run] ** -0.5]).tolist()
    return np.array(rhythm_rows), np.array(run_rows)


def fit(table):
    from sklearn.linear_model import LogisticRegression

    evidence, scale = table[:, :-2], table[:, :-2].std(axis=0)
    model = LogisticRegression(C=REGULARISATION, max_iter=2000)
    model.fit(evidence / scale, table[:, -2], sample_weight=table[:, -1])
    weights = np.column_stack([model.coef_ / scale, model.intercept_]).astype(np.float32)
    return weights if len(weights) > 1 else np.vstack([0 * weights, weights])


def main():
    for module, table in zip((verdict, bursts), tables(scanned_strips()), strict=True):
        np.savez(module.WEIGHTS_PATH, weights=fit(table))


if __name__ == "__main__":
    main()
